//! The functions that word-wide logic calls. Each is one regular structure, written as a loop.

use crate::emit::logic::words::{Direction, Operator};
use crate::emit::names::Names;

/// The name of the function for an operator, if it has one.
pub fn name_of(operator: Operator) -> Option<&'static str> {
    Some(match operator {
        Operator::AnyBefore(Direction::Up) => "any_below",
        Operator::AnyBefore(Direction::Down) => "any_above",
        Operator::Unbeaten => "unbeaten",
        Operator::Demoted => "demoted",
        Operator::Tournament => "tournament",
        Operator::TurnedFrom(_) => "turned_from",
        _ => return None,
    })
}

/// A function whose first argument has one bit for each client.
pub struct Function<'a> {
    pub name: &'a str,
    pub clients: usize,
    /// Those that are in sight of it.
    pub names: Names,
}

impl Function<'_> {
    pub fn text(self, operator: Operator) -> String {
        match operator {
            Operator::AnyBefore(direction) => self.any_before(direction),
            Operator::Unbeaten => self.unbeaten(),
            Operator::Demoted => self.demoted(),
            Operator::Tournament => self.tournament(),
            Operator::TurnedFrom(direction) => self.turned_from(direction),
            _ => String::new(),
        }
    }

    fn locals<const N: usize>(&mut self, wishes: [&str; N]) -> [String; N] {
        wishes.map(|wish| self.names.claim(wish))
    }

    fn any_before(mut self, direction: Direction) -> String {
        let [bits, i] = self.locals(["bits", "i"]);
        let (name, clients, top) = (self.name, self.clients, self.clients - 1);
        let (side, first, head, before) = match direction {
            Direction::Up => (
                "lower",
                0,
                format!("{i} = 1; {i} < {clients}; {i} = {i} + 1"),
                format!("{i} - 1"),
            ),
            Direction::Down => (
                "higher",
                top,
                format!("{i} = {}; {i} >= 0; {i} = {i} - 1", top - 1),
                format!("{i} + 1"),
            ),
        };
        format!(
            "// For each bit, whether a {side} one is set.
function [{top}:0] {name}(input [{top}:0] {bits});
    integer {i};
    begin
        {name}[{first}] = 1'b0;
        for ({head}) {name}[{i}] = {name}[{before}] | {bits}[{before}];
    end
endfunction"
        )
    }

    /// The loops over the pairs `i < j`, the position of a pair in the matrix, and the matrix's highest bit.
    fn pairs(&self, i: &str, j: &str) -> (String, String, usize) {
        let clients = self.clients;
        let loops = format!(
            "for ({j} = 1; {j} < {clients}; {j} = {j} + 1)
            for ({i} = 0; {i} < {j}; {i} = {i} + 1)"
        );
        (
            loops,
            format!("{j}*({j} - 1)/2 + {i}"),
            clients * (clients - 1) / 2 - 1,
        )
    }

    fn unbeaten(mut self) -> String {
        let [asking, order, i, j] = self.locals(["asking", "order", "i", "j"]);
        let (name, top) = (self.name, self.clients - 1);
        let (loops, pair, last_pair) = self.pairs(&i, &j);
        format!(
            "// The request that no other goes before. For {i} < {j}, {order}[{pair}] says that {j} goes before {i}.
function [{top}:0] {name}(input [{top}:0] {asking}, input [{last_pair}:0] {order});
    integer {i}, {j};
    begin
        {name} = {asking};
        {loops} begin
                {name}[{i}] = {name}[{i}] && !({asking}[{j}] && {order}[{pair}]);
                {name}[{j}] = {name}[{j}] && !({asking}[{i}] && !{order}[{pair}]);
            end
    end
endfunction"
        )
    }

    fn demoted(mut self) -> String {
        let [won, order, i, j] = self.locals(["won", "order", "i", "j"]);
        let (name, top) = (self.name, self.clients - 1);
        let (loops, pair, last_pair) = self.pairs(&i, &j);
        format!(
            "// The order in which the client that won goes after all others.
function [{last_pair}:0] {name}(input [{top}:0] {won}, input [{last_pair}:0] {order});
    integer {i}, {j};
    begin
        {loops}
                {name}[{pair}] = {won}[{i}] || ({order}[{pair}] && !{won}[{j}]);
    end
endfunction"
        )
    }

    /// The statements that give each node below the root whether any of its leaves is set.
    fn gather(&self, any: &str, word: &str, n: &str) -> String {
        let leaves = self.clients.next_power_of_two();
        let padded = match leaves - self.clients {
            0 => word.to_owned(),
            missing => format!("{{{missing}'b0, {word}}}"),
        };
        format!(
            "{any}[{}:{leaves}] = {padded};
        for ({n} = {}; {n} >= 2; {n} = {n} - 1) {any}[{n}] = {any}[2*{n}] || {any}[2*{n} + 1];",
            2 * leaves - 1,
            leaves - 1
        )
    }

    fn tournament(mut self) -> String {
        let [asking, upper_first, asks, wins, n] =
            self.locals(["asking", "upper_first", "asks", "wins", "n"]);
        let (name, top, leaves) = (
            self.name,
            self.clients - 1,
            self.clients.next_power_of_two(),
        );
        let (last_node, last_leaf, last_client) = (leaves - 1, 2 * leaves - 1, leaves + top);
        let (lower, upper) = (format!("2*{n}"), format!("2*{n} + 1"));
        let gather = self.gather(&asks, &asking, &n);
        let mut declaration = format!("reg [{last_leaf}:1] {wins};");
        if last_client < last_leaf {
            declaration = format!(
                "/* verilator lint_off UNUSED */ {declaration} /* verilator lint_on UNUSED */"
            );
        }
        format!(
            "// The request that wins at each node of a tree. Node {n} has the children 2{n} and 2{n} + 1, and the leaves are the clients.
function [{top}:0] {name}(input [{top}:0] {asking}, input [{last_node}:1] {upper_first});
    reg [{last_leaf}:2] {asks};
    {declaration}
    integer {n};
    begin
        {gather}
        {wins}[1] = 1'b1;
        for ({n} = 1; {n} < {leaves}; {n} = {n} + 1) begin
            {wins}[{lower}] = {wins}[{n}] && {asks}[{lower}] && !({asks}[{upper}] && {upper_first}[{n}]);
            {wins}[{upper}] = {wins}[{n}] && {asks}[{upper}] && !({asks}[{lower}] && !{upper_first}[{n}]);
        end
        {name} = {wins}[{last_client}:{leaves}];
    end
endfunction"
        )
    }

    fn turned_from(mut self, direction: Direction) -> String {
        let [taken, upper_first, below, n] =
            self.locals(["taken", "upper_first", "taken_below", "n"]);
        let (name, top, leaves) = (
            self.name,
            self.clients - 1,
            self.clients.next_power_of_two(),
        );
        let (last_node, last_leaf) = (leaves - 1, 2 * leaves - 1);
        let (lower, upper) = (format!("{below}[2*{n}]"), format!("{below}[2*{n} + 1]"));
        let gather = self.gather(&below, &taken, &n);
        let value = match direction {
            Direction::Up => format!("!{upper} && ({lower} || {upper_first}[{n}])"),
            Direction::Down => format!("{lower} || (!{upper} && {upper_first}[{n}])"),
        };
        format!(
            "// The tree in which each node above a client that was taken prefers its other half.
function [{last_node}:1] {name}(input [{top}:0] {taken}, input [{last_node}:1] {upper_first});
    reg [{last_leaf}:2] {below};
    integer {n};
    begin
        {gather}
        for ({n} = 1; {n} < {leaves}; {n} = {n} + 1)
            {name}[{n}] = {value};
    end
endfunction"
        )
    }
}
