//! Cycles that are taken to be in one state. Joining two pools joins their successors on each event too, and fails if
//! one input then has two answers. A join can be undone.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::view::{Events, NO_EVENT};
use crate::observed::Cycle;

/// A position in the recording.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u32);

impl Time {
    pub fn new(index: usize) -> Self {
        Time(index as u32)
    }

    /// The first `count` cycles.
    pub fn all(count: usize) -> impl Iterator<Item = Time> {
        (0..count).map(Time::new)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    fn next(self) -> Self {
        Time(self.0 + 1)
    }
}

/// What a pool looks its members up by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Input(u32),
    Event(u32),
}

enum Change {
    Filed((Time, Key), Option<Time>),
    Joined {
        small: Time,
        large: Time,
        was_state: bool,
    },
}

/// A union-find forest with no path compression. Each pool goes by its root.
pub struct Pools<'a> {
    cycles: &'a [Cycle],
    view: &'a Events,
    parents: Vec<Time>,
    sizes: Vec<u32>,
    /// Each pool's members form a ring.
    rings: Vec<Time>,
    /// Whether a root's pool is a state. No two states can be joined.
    is_state: Vec<bool>,
    /// A member for each key of each pool. A root that has the key itself is not filed.
    filed: FxHashMap<(Time, Key), Time>,
    log: Vec<Change>,
    /// Members that were looked at so far.
    pub work: usize,
}

impl<'a> Pools<'a> {
    pub fn new(cycles: &'a [Cycle], view: &'a Events) -> Self {
        let count = view.events.len();
        Pools {
            cycles,
            view,
            parents: Time::all(count).collect(),
            sizes: vec![1; count],
            rings: Time::all(count).collect(),
            is_state: vec![false; count],
            filed: FxHashMap::default(),
            log: Vec::new(),
            work: 0,
        }
    }

    pub fn root(&self, mut time: Time) -> Time {
        while self.parents[time.index()] != time {
            time = self.parents[time.index()];
        }
        time
    }

    pub fn size(&self, time: Time) -> usize {
        self.sizes[self.root(time).index()] as usize
    }

    /// The cycles of a pool.
    pub fn members(&self, time: Time) -> impl Iterator<Item = Time> {
        let next =
            move |&member: &Time| Some(self.rings[member.index()]).filter(|&next| next != time);
        std::iter::successors(Some(time), next)
    }

    pub fn is_state(&self, time: Time) -> bool {
        self.is_state[self.root(time).index()]
    }

    pub fn make_state(&mut self, time: Time) {
        let root = self.root(time);
        self.is_state[root.index()] = true;
    }

    /// Joins the pools of all these cycles, and gives the number of answers that this confirms. If they conflict,
    /// nothing changes. Otherwise [`keep`](Self::keep) or [`undo`](Self::undo) must follow.
    pub fn join(&mut self, times: &[Time]) -> Option<usize> {
        // Breadth-first, since conflicts are most likely close to the start.
        let mut successors = VecDeque::new();
        let mut given = times.iter().map(|&time| (times[0], time));
        let mut evidence = 0;
        while let Some((a, b)) = given.next().or_else(|| successors.pop_front()) {
            let Some(confirmed) = self.join_pair(a, b, &mut successors) else {
                self.undo();
                return None;
            };
            evidence += confirmed;
        }
        Some(evidence)
    }

    fn join_pair(
        &mut self,
        a: Time,
        b: Time,
        successors: &mut VecDeque<(Time, Time)>,
    ) -> Option<usize> {
        self.work += 1;
        let (mut large, mut small) = (self.root(a), self.root(b));
        if large == small {
            return Some(0);
        }
        if self.sizes[large.index()] < self.sizes[small.index()] {
            (large, small) = (small, large);
        }
        let (l, s) = (large.index(), small.index());
        if self.view.shown[l] != self.view.shown[s] || (self.is_state[l] && self.is_state[s]) {
            return None;
        }
        let (mut member, mut confirmed) = (small, 0);
        loop {
            confirmed += usize::from(self.admit(large, member, successors)?);
            member = self.rings[member.index()];
            if member == small {
                break;
            }
        }
        let was_state = self.is_state[l];
        self.log.push(Change::Joined {
            small,
            large,
            was_state,
        });
        self.parents[s] = large;
        self.sizes[l] += self.sizes[s];
        self.is_state[l] |= self.is_state[s];
        self.rings.swap(l, s);
        Some(confirmed)
    }

    /// Files a cycle under a pool, and says whether the pool had its input before. `None` if their answers differ.
    fn admit(
        &mut self,
        pool: Time,
        time: Time,
        successors: &mut VecDeque<(Time, Time)>,
    ) -> Option<bool> {
        self.work += 1;
        let (cycle, event) = (self.cycles[time.index()], self.view.events[time.index()]);
        let twin = self.member(pool, Key::Input(cycle.input));
        let twin_event = twin.map_or(NO_EVENT, |twin| self.view.events[twin.index()]);
        if twin.is_some_and(|twin| self.cycles[twin.index()].reading != cycle.reading)
            || (event != twin_event && event != NO_EVENT && twin_event != NO_EVENT)
        {
            return None;
        }
        if twin.is_none() || (twin_event == NO_EVENT && event != NO_EVENT) {
            self.file(pool, Key::Input(cycle.input), time);
        }
        if event != NO_EVENT {
            match self.member(pool, Key::Event(event)) {
                Some(other) => successors.push_back((other.next(), time.next())),
                None => self.file(pool, Key::Event(event), time),
            }
        }
        // What the small pool's members confirm of each other is no evidence for the join.
        Some(twin.is_some_and(|twin| self.root(twin) == pool))
    }

    fn member(&self, pool: Time, key: Key) -> Option<Time> {
        let is_own = match key {
            Key::Input(input) => self.cycles[pool.index()].input == input,
            Key::Event(event) => self.view.events[pool.index()] == event,
        };
        (self.filed.get(&(pool, key)).copied()).or(is_own.then_some(pool))
    }

    fn file(&mut self, pool: Time, key: Key, time: Time) {
        let before = self.filed.insert((pool, key), time);
        self.log.push(Change::Filed((pool, key), before));
    }

    pub fn keep(&mut self) {
        self.log.clear();
    }

    pub fn undo(&mut self) {
        while let Some(change) = self.log.pop() {
            match change {
                Change::Filed(key, Some(before)) => _ = self.filed.insert(key, before),
                Change::Filed(key, None) => _ = self.filed.remove(&key),
                Change::Joined {
                    small,
                    large,
                    was_state,
                } => {
                    let (l, s) = (large.index(), small.index());
                    self.parents[s] = small;
                    self.sizes[l] -= self.sizes[s];
                    self.is_state[l] = was_state;
                    self.rings.swap(l, s);
                }
            }
        }
    }
}
