//! The numbers that a finished run may have.

/// In the order of their columns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Figure {
    Solved,
    Control,
    SuccessRate,
    Policy,
    HeldOut,
    Unverified,
    TestHeldOut,
    TestUnverified,
    TestSeen,
    TestControl,
    /// The steps to reach a goal, if the run reached it.
    Reach,
    Seconds,
}

use Figure::*;

impl Figure {
    /// Each with its name in CSV, and its heading.
    pub const ALL: [(Self, &str, &str); 12] = [
        (Solved, "solved", "Solved (seen)"),
        (Control, "control", "Control"),
        (SuccessRate, "success_rate", "Success rate"),
        (Policy, "policy", "Policy (seen)"),
        (HeldOut, "held_out", "Held out"),
        (Unverified, "unverified", "Unverified"),
        (TestHeldOut, "test_held_out", "Test (held out)"),
        (TestUnverified, "test_unverified", "Test (unverified)"),
        (TestSeen, "test_seen", "Test (seen)"),
        (TestControl, "test_control", "Test control"),
        (Reach, "reach", "Steps to goal"),
        (Seconds, "seconds", "Time"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn heading(self) -> &'static str {
        Self::ALL[self as usize].2
    }

    /// Whether it counts what a run achieves, as against its control or its cost.
    pub fn is_score(self) -> bool {
        ![Control, TestControl, Reach, Seconds].contains(&self)
    }
}
