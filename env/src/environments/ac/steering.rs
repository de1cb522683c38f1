//! For a caller that chooses every start itself, as the Python package does.

use super::{AcEnv, Unplayable, show};
use crate::{Presentation, State};

impl AcEnv {
    /// Drops the episode under way in `env`, and begins one at `presentation`, whose first state it
    /// returns. The episode keeps the dropped one's [`Start`](crate::starts::Start), so no snapshot
    /// of it can be restored.
    #[doc(hidden)]
    pub fn begin_at(
        &mut self,
        env: usize,
        presentation: &Presentation,
    ) -> Result<State, Unplayable> {
        let (state, episode) = (self.rules.start(presentation)?, &mut self.running[env]);
        episode.restart(episode.start(), state);
        show(&self.rules, state, &mut self.batch.slot(env));
        Ok(state)
    }
}
