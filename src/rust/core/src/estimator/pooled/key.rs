//! The names of the blocks, and how much each counts at a tick of the clock.

use crate::strategy::{Chance, Grace, Window};

/// One regression. Nodes sort in the order of time within a period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    /// A place among the course's stages.
    pub stage: u8,
    pub group: u16,
}

/// What decides at which ticks a row is regressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    /// In the endpoint's last period nobody is seen to go on.
    pub is_last: bool,
    /// Readings in the row's period may stand in for those in the window.
    pub is_telling: bool,
    /// The row has a reading, which would settle the endpoint inside the window.
    pub is_read: bool,
}

/// Whose chance of acting a prediction is weighted by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gate {
    Always,
    /// The strategy's, until a required test takes over.
    Rule,
    /// That of a required test, which depends on the clock alone.
    Required {
        acts: bool,
    },
}

/// What a node's rows are multiplied with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Partner {
    Itself,
    Response {
        in_window_only: bool,
    },
    /// The rows at which a later node predicts. `goes_on` is true if the response lies between.
    Prediction {
        node: Node,
        on_next_row: bool,
        goes_on: bool,
        gate: Gate,
    },
}

impl Partner {
    /// 0 for the row itself, 1 for the next, and `None` for the responses.
    #[inline(always)]
    pub fn row(self) -> Option<usize> {
        match self {
            Self::Itself => Some(0),
            Self::Response { .. } => None,
            Self::Prediction { on_next_row, .. } => Some(usize::from(on_next_row)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub node: Node,
    pub kind: Kind,
    pub partner: Partner,
}

impl Key {
    /// A number that no other key has.
    #[inline(always)]
    pub fn code(self) -> u64 {
        let of_node = |node: Node| u64::from(node.stage) << 16 | u64::from(node.group);
        let of_flags =
            |flags: [bool; 3]| flags.iter().fold(0, |code, &flag| 2 * code + u64::from(flag));
        let partner = match self.partner {
            Partner::Itself => 0,
            Partner::Response { in_window_only } => 1 + u64::from(in_window_only),
            Partner::Prediction { node, on_next_row, goes_on, gate } => {
                let gate = match gate {
                    Gate::Always => 0,
                    Gate::Rule => 1,
                    Gate::Required { acts } => 2 + u64::from(acts),
                };
                of_node(node) << 5 | of_flags([on_next_row, goes_on, true]) << 2 | gate
            }
        };
        let kind = of_flags([self.kind.is_last, self.kind.is_telling, self.kind.is_read]);
        partner << 27 | kind << 24 | of_node(self.node)
    }
}

/// The ticks of one phase regress the same rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    BeforeWindow,
    InWindow,
    Last,
}

pub const PHASES: [Phase; 3] = [Phase::BeforeWindow, Phase::InWindow, Phase::Last];

pub struct Clock {
    pub periods: usize,
    /// The first tick at which a reading counts.
    pub opens: usize,
    pub first_time: usize,
    pub required: Option<Window>,
    /// The place of the response among the stages.
    pub response_stage: u8,
}

impl Clock {
    pub fn phase(&self, tick: usize) -> Phase {
        if tick + 1 == self.periods {
            Phase::Last
        } else if tick >= self.opens {
            Phase::InWindow
        } else {
            Phase::BeforeWindow
        }
    }

    pub fn regresses(&self, Key { node, kind, .. }: Key, phase: Phase) -> bool {
        let is_after_response = node.stage > self.response_stage;
        match phase {
            Phase::BeforeWindow => !kind.is_last,
            Phase::InWindow => {
                !kind.is_last && kind.is_telling && !(is_after_response && kind.is_read)
            }
            Phase::Last => kind.is_telling && !is_after_response,
        }
    }

    /// The factor by which a block enters its node's equations at a `tick`.
    pub fn share(&self, key: Key, tick: usize) -> f64 {
        let phase = self.phase(tick);
        let is_open = phase != Phase::BeforeWindow;
        match key.partner {
            _ if !self.regresses(key, phase) => 0.0,
            Partner::Itself => 1.0,
            Partner::Response { in_window_only } => f64::from(is_open || !in_window_only),
            Partner::Prediction { goes_on: true, .. }
                if phase == Phase::Last || (is_open && key.kind.is_read) =>
            {
                0.0
            }
            Partner::Prediction { gate, on_next_row, .. } => {
                self.through(gate, tick + usize::from(on_next_row))
            }
        }
    }

    pub fn through(&self, gate: Gate, tick: usize) -> f64 {
        let time = self.first_time + tick;
        let window = self.required.filter(|window| time >= window.opens);
        match (gate, window.map(|window| window.chance(time, Grace::Uniform))) {
            (Gate::Always, _) | (Gate::Rule, None) => 1.0,
            (Gate::Required { acts: true }, Some(Chance::Fixed(q))) => q,
            (Gate::Required { acts: false }, Some(Chance::Fixed(q))) => 1.0 - q,
            _ => 0.0,
        }
    }
}
