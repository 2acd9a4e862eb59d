//! The name, the drivers and the initial value of each net.

use smallvec::SmallVec;

use crate::source::hdl::Design;
use crate::source::hdl::cells::{Bit, Cell, Wire, digit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Driver {
    /// A bit among all the module's inputs.
    Input(usize),
    Inout,
    /// A bit of a cell's one output.
    Cell {
        cell: usize,
        index: usize,
    },
    /// An instance whose port directions are unknown, on a net that nothing else drives.
    Foreign(usize),
}

#[derive(Clone, Default)]
struct Net {
    drivers: SmallVec<[Driver; 1]>,
    /// The wire that the user named, and the net's position in it.
    wire: Option<(usize, usize)>,
    initial_value: Option<bool>,
}

pub struct Nets<'a> {
    design: &'a Design,
    nets: Vec<Net>,
    /// The bits of all the module's outputs.
    pub outputs: Vec<Bit>,
}

impl<'a> Nets<'a> {
    pub fn new(design: &'a Design) -> Self {
        let cells = &design.cells;
        let port_bits = |is_output| {
            let pins = design
                .module
                .pins
                .iter()
                .filter(move |pin| pin.is_output == is_output);
            pins.filter_map(|pin| cells.ports.get(&pin.name))
                .flat_map(|wire| wire.bits.iter().copied())
        };
        let mut nets = Nets {
            design,
            nets: Vec::new(),
            outputs: port_bits(true).collect(),
        };
        for (input, bit) in port_bits(false).enumerate() {
            nets.add_driver(bit, Driver::Input(input));
        }
        for wire in design
            .inouts
            .iter()
            .filter_map(|name| cells.ports.get(name))
        {
            wire.bits
                .iter()
                .for_each(|&bit| nets.add_driver(bit, Driver::Inout));
        }
        nets.add_cells();
        for (number, (name, wire)) in cells.netnames.iter().enumerate() {
            nets.add_wire(number, name, wire);
        }
        nets.pass_initial_values_back();
        nets
    }

    fn net(&mut self, bit: Bit) -> Option<&mut Net> {
        let Bit::Net(net) = bit else { return None };
        self.nets
            .resize(self.nets.len().max(net + 1), Net::default());
        self.nets.get_mut(net)
    }

    fn add_driver(&mut self, bit: Bit, driver: Driver) {
        self.net(bit)
            .into_iter()
            .for_each(|net| net.drivers.push(driver));
    }

    fn add_cells(&mut self) {
        let cells = || self.design.cells.cells.values().enumerate();
        let (foreign, own): (Vec<_>, Vec<_>) =
            cells().partition(|(_, cell)| cell.port_directions.is_empty() && cell.is_foreign());
        for (number, cell) in own {
            for (port, bits) in &cell.connections {
                // Yosys gives no directions for the buffers that `insbuf` makes unless a library defines them.
                let is_output = cell
                    .port_directions
                    .get(port)
                    .map_or(port == "Y", |direction| direction == "output");
                for (index, &bit) in bits.iter().enumerate() {
                    let driver = is_output.then_some(Driver::Cell {
                        cell: number,
                        index,
                    });
                    self.net(bit)
                        .into_iter()
                        .for_each(|net| net.drivers.extend(driver));
                }
            }
        }
        for (number, cell) in foreign {
            for &bit in cell.connections.values().flatten() {
                if let Some(net) = self.net(bit).filter(|net| net.drivers.is_empty()) {
                    net.drivers.push(Driver::Foreign(number));
                }
            }
        }
    }

    fn add_wire(&mut self, number: usize, name: &str, wire: &Wire) {
        for (position, &bit) in wire.bits.iter().enumerate() {
            let Some(net) = self.net(bit) else { continue };
            // The tools put a `$` into every name that they make up.
            if !name.starts_with('$') && !name.contains("$func$") {
                net.wire.get_or_insert((number, position));
            }
            if let Some(Bit::Constant(value)) = wire
                .attributes
                .init
                .as_ref()
                .map(|digits| digit(digits, position))
            {
                net.initial_value = Some(value);
            }
        }
    }

    /// A front end may put a wire of its own between a flip-flop and the variable that has the initial value.
    fn pass_initial_values_back(&mut self) {
        for net in 0..self.nets.len() {
            if let (Some(value), Some(Bit::Net(source))) =
                (self.nets[net].initial_value, self.buffered(net))
                && !self.is_named(source)
            {
                self.nets[source].initial_value = Some(value);
            }
        }
    }

    /// The bit that a net only repeats.
    fn buffered(&self, net: usize) -> Option<Bit> {
        let [Driver::Cell { cell, index }] = *self.drivers(net) else {
            return None;
        };
        let cell = self.cell(cell);
        cell.port("A")
            .get(index)
            .copied()
            .filter(|_| matches!(cell.kind.as_str(), "$_BUF_" | "$buf"))
    }

    /// The bit at the start of a chain of buffers.
    pub fn source(&self, bit: Bit) -> Bit {
        let step = |bit: &Bit| {
            if let Bit::Net(net) = *bit {
                self.buffered(net)
            } else {
                None
            }
        };
        std::iter::successors(Some(bit), step)
            .take(self.count() + 1)
            .last()
            .unwrap_or(bit)
    }

    pub fn count(&self) -> usize {
        self.nets.len()
    }

    pub fn cell(&self, number: usize) -> &'a Cell {
        &self.design.cells.cells[number]
    }

    /// Whether the cell is one of the multiplexers or connections that stand for an `always` block.
    pub fn lowers_a_process(&self, number: usize) -> bool {
        let is_branch = self
            .design
            .cells
            .cells
            .get_index(number)
            .is_some_and(|(name, _)| name.contains("$procmux"));
        is_branch || self.cell(number).kind == "$_BUF_"
    }

    pub fn drivers(&self, net: usize) -> &[Driver] {
        &self.nets[net].drivers
    }

    pub fn initial_value(&self, net: usize) -> Option<bool> {
        self.nets[net].initial_value
    }

    pub fn is_named(&self, net: usize) -> bool {
        self.nets[net].wire.is_some()
    }

    fn wire(&self, net: usize) -> Option<(&'a str, &'a Wire, usize)> {
        let (number, position) = self.nets[net].wire?;
        self.design
            .cells
            .netnames
            .get_index(number)
            .map(|(name, wire)| (name.as_str(), wire, position))
    }

    /// The name of the net's wire, with its instance path.
    pub fn wire_name(&self, net: usize) -> &'a str {
        self.wire(net).map_or("", |(name, ..)| name)
    }

    /// The wire's name within its module, and the place of its declaration.
    pub fn declaration(&self, net: usize) -> (&'a str, &'a str) {
        self.wire(net).map_or(("", ""), |(name, wire, _)| {
            (
                name.rsplit('.').next().unwrap_or(name),
                &wire.attributes.src,
            )
        })
    }

    /// The wire's name with the net's declared index.
    pub fn bit_name(&self, net: usize) -> String {
        let Some((name, wire, position)) = self.wire(net) else {
            return String::new();
        };
        if let Some(pin) = self.design.module.pins.iter().find(|pin| pin.name == name) {
            return pin.bits().swap_remove(position);
        }
        let from_lowest = if wire.upto == 0 {
            position
        } else {
            wire.bits.len() - 1 - position
        };
        match wire.bits.len() {
            1 => name.to_owned(),
            _ => format!("{name}[{}]", wire.offset + from_lowest as i64),
        }
    }
}
