//! Which states are worth expanding, given those that have been.

use hashbrown::HashMap;

use super::frame::Frame;
use super::pair::{Pair, scramble};
use super::stage::Stage;

/// The least cost so far of each class of states, and of each state as it is written.
#[derive(Default)]
pub(super) struct Arrivals(HashMap<u64, u32>);

impl Arrivals {
    /// `None` if the state comes too late, and otherwise whether it is the cheapest of its class.
    pub fn admit(&mut self, pair: &Pair, frame: Frame, stage: Stage, cost: u32) -> Option<bool> {
        let (twist, coarse) = stage.grain().map_or((0, i32::MIN), |grain| {
            let twist = pair.twist();
            (twist, (twist as f32 * frame.unit() as f32 / f32::from(grain)).round() as i32)
        });
        let [first, second] = pair.classes(twist);
        let setting = frame.id() << 32 | u64::from(coarse.cast_unsigned());
        let least = self.lower(scramble(first.wrapping_add(second), setting), cost);
        let is_in_time = i64::from(cost) <= i64::from(least) + stage.lateness();
        let is_new = is_in_time && cost < self.lower(scramble(pair.written(), frame.id()), cost);
        is_new.then_some(cost < least)
    }

    /// Gives the least cost before this one.
    fn lower(&mut self, key: u64, cost: u32) -> u32 {
        let least = self.0.entry(key).or_insert(u32::MAX);
        std::mem::replace(least, cost.min(*least))
    }
}
