//! The buses of a design, and the word-wide registers that may hold its state.

use super::Direction;

/// The positions of each bus's bits in a letter, the least significant first.
pub struct Buses {
    pub inputs: Vec<Vec<usize>>,
    pub outputs: Vec<Vec<usize>>,
}

impl Buses {
    /// The numbers of the input buses that could have one bit for each client.
    pub fn wide_inputs(&self) -> impl Iterator<Item = usize> {
        (0..self.inputs.len()).filter(|&bus| self.inputs[bus].len() > 1)
    }
}

/// The value of one flip-flop in each state.
pub type Column = Vec<bool>;

/// What a register holds. `requests` is the number of the input bus whose bits are the clients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It is this output bus.
    Output(usize),
    /// Its ones are the clients that come first in a round-robin priority.
    Mask {
        requests: usize,
        direction: Direction,
    },
    /// One client, as a number or as one bit. Priorities may start from it.
    Pointer {
        requests: usize,
    },
    /// For each pair of clients, whether the higher one goes first.
    Matrix {
        requests: usize,
    },
    /// For each node of a binary tree over the clients, whether its upper half goes first.
    Tree {
        requests: usize,
    },
    /// The clients that have asked, and have not been served since.
    Waiting {
        requests: usize,
    },
    /// The value of this output bus, in the states that fix it.
    Held(usize),
    /// Whether this output bus would answer a certain input with any bit set, or with none.
    Response {
        output: usize,
        is_inverted: bool,
    },
    /// The bits with which this output bus would answer a certain input.
    Pending(usize),
    /// For how many more cycles the pointer stays while all clients ask.
    Count,
    /// This input bus, as each client gave it with its stored word.
    Stored(usize),
    /// The bit of this input bus that came with the word in a buffer.
    Buffered(usize),
    /// Whether the word in a buffer is the next to go out.
    BufferFull,
    /// The client whose words are taken, as one bit and as a number.
    Grant,
    GrantIndex,
    /// Whether that client has begun a packet, and not ended it.
    InPacket,
    Spare,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Register {
    pub purpose: Purpose,
    /// One for each bit.
    pub columns: Vec<Column>,
}

impl Register {
    /// A state without a value holds 0.
    pub fn of_numbers(purpose: Purpose, width: usize, values: &[Option<usize>]) -> Self {
        Register::of_test(purpose, width, values, |value, bit| value >> bit & 1 == 1)
    }

    /// Whether its value differs between states.
    pub fn changes(&self) -> bool {
        self.columns
            .iter()
            .any(|column| column.contains(&!column[0]))
    }

    pub fn of_test(
        purpose: Purpose,
        width: usize,
        values: &[Option<usize>],
        is_set: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let column = |bit| {
            let holds = |value: &Option<usize>| value.is_some_and(|value| is_set(value, bit));
            values.iter().map(holds).collect()
        };
        Register {
            purpose,
            columns: (0..width).map(column).collect(),
        }
    }
}
