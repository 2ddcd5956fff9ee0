//! A dependence as people quote it: a rate, a median or a middle half, in two or three groups of rows.
//!
//! The variable that explains is cut into `bands`, unless it is categories. The shape says which of those
//! `parts` to quote. Only ranks are known here, so each value is given as an input row that holds it.

mod bands;
mod parts;

use std::ops::Range;

use bands::bands;
use parts::{Part, most_telling, shifts};

use super::remarks::largest_pile;
use super::shape::{Figure, Shape};
use super::standouts::{Shift, Standouts};
use crate::data::ranks::{Sample, Variable};

/// What the response is like in some groups.
pub struct Effect {
    pub groups: Vec<Group>,
    /// Whether they are in the order of their values. Otherwise the higher response comes first.
    pub are_in_order: bool,
    pub response: Response,
}

pub struct Group {
    pub size: usize,
    /// The rows that it is worth.
    pub worth: usize,
    pub extent: Extent,
}

/// The rows just below and just above a cut.
pub type Cut = [usize; 2];

/// The values that the variable that explains has in a group.
pub enum Extent {
    Only(usize),
    AtMost(Cut),
    Above(Cut),
    Between(Cut, Cut),
}

/// Each has an entry for each group.
pub enum Response {
    /// The number of rows in which an event happens.
    Rates(Event, Vec<usize>),
    /// The two middle rows, which are the same if the size is odd.
    Medians(Vec<[usize; 2]>),
    /// The rows of the quartiles.
    MiddleHalves(Vec<[usize; 2]>),
}

pub enum Event {
    Is(usize),
    /// The first of two labels, either of which might be the one to quote. The rarer is first.
    IsFirstOf([usize; 2]),
    Above(usize),
    Below(usize),
    IsNot(usize),
    Outside([usize; 2]),
}

/// All that an effect is worked out from, which is put off until it is wanted.
pub struct Quotable {
    pub(super) sample: Sample,
    /// What one of its rows is worth, which is less than 1 if they repeat a weighted sample.
    pub(super) worth: f64,
    /// Along the variable that explains.
    pub(super) figure: Figure,
    /// Whether that variable's commonest value is to be quoted apart.
    pub(super) has_pile: bool,
}

/// The parts that are quoted, by their numbers.
struct Choice {
    numbers: Vec<usize>,
    is_of_spread: bool,
}

impl Quotable {
    fn along(&self) -> &Variable {
        [&self.sample.x, &self.sample.y][self.figure.along]
    }

    fn response(&self) -> &Variable {
        [&self.sample.y, &self.sample.x][self.figure.along]
    }

    /// `None` if no group stands out.
    pub fn effect(&self) -> Option<Effect> {
        let along = self.along();
        let are_in_order = along.has_direction();
        let pile = largest_pile(along).filter(|_| self.has_pile);
        let spans = if are_in_order {
            bands(&along.margin, pile.as_ref())
        } else {
            along.margin.groups().collect()
        };
        let parts = Part::all(spans, along, self.response());
        let event = self.event(&parts);
        let mut choice = self.choose(&parts, event.as_ref(), pile.as_ref())?;
        if are_in_order {
            choice.numbers.sort_unstable();
            choice.numbers.dedup();
        }
        let quoted = Vec::from_iter(choice.numbers.iter().map(|&k| &parts[k]));
        Some(Effect {
            groups: quoted.iter().map(|part| self.group(&part.span)).collect(),
            are_in_order,
            response: match event {
                Some(event) => self.rates(&quoted, &event),
                None if choice.is_of_spread => self.middle_halves(&quoted),
                None => self.medians(&quoted),
            },
        })
    }

    /// For a flag or categories, the positions of the value whose rate is quoted.
    fn event(&self, parts: &[Part]) -> Option<Range<usize>> {
        let response = self.response();
        let margin = &response.margin;
        if margin.distinct() > 2 {
            return (!response.is_ordered()).then(|| most_telling(parts, margin));
        }
        let [low, high] = [0, margin.n() - 1].map(|position| margin.group_at(position));
        let is_low = !response.has_direction() && low.len() < high.len();
        Some(if is_low { low } else { high })
    }

    /// The shifts of the `parts` in level and in spread. The rate of an `event` has no spread of its own.
    fn shifts(&self, parts: &[Part], event: Option<&Range<usize>>) -> [Vec<Shift>; 2] {
        if let Some(event) = event {
            return [shifts(parts, |k| event.contains(&k).into()), Vec::new()];
        }
        let ranks = self.response().margin.doubled_midranks();
        let centred = |position: usize| f64::from(ranks[position]) - ranks.len() as f64;
        [shifts(parts, centred), shifts(parts, |k| centred(k).abs())]
    }

    fn choose(
        &self,
        parts: &[Part],
        event: Option<&Range<usize>>,
        pile: Option<&Range<usize>>,
    ) -> Option<Choice> {
        let at_worth =
            |shifts: Vec<Shift>| Vec::from_iter(shifts.into_iter().map(|of| of.at(self.worth)));
        let [heights, widths] = self.shifts(parts, event).map(at_worth);
        let shape = self.figure.shape;
        let is_of_spread = matches!(shape, Shape::Spread | Shape::Extremes) && event.is_none();
        let last = parts.len() - 1;
        let turn = |sign: f64| {
            (1..last).max_by(|&a, &b| (sign * heights[a].z).total_cmp(&(sign * heights[b].z)))
        };
        let piled = parts.iter().position(|part| Some(&part.span) == pile);
        let numbers = match (shape, piled) {
            (Shape::Groups, _) | (Shape::Other, None) => return farthest_apart(&heights, &widths),
            _ if !self.along().has_direction() => {
                let shifts = if is_of_spread { &widths } else { &heights };
                let higher = usize::from(shifts[1].z > shifts[0].z);
                vec![higher, 1 - higher]
            }
            (_, Some(0)) => vec![0, 1, last],
            (_, Some(piled)) if piled == last => vec![0, last - 1, last],
            (_, Some(piled)) => vec![0, piled, last],
            (Shape::Valley, _) => [0, last].into_iter().chain(turn(-1.0)).collect(),
            (Shape::Peak, _) => [0, last].into_iter().chain(turn(1.0)).collect(),
            (Shape::Extremes, _) => vec![0, last / 2, last],
            _ => vec![0, last],
        };
        Some(Choice {
            numbers,
            is_of_spread,
        })
    }

    fn group(&self, span: &Range<usize>) -> Group {
        let along = self.along();
        let row = |position: usize| self.sample.input_row(along, position);
        let cut = |position: usize| [position - 1, position].map(row);
        let extent = match (span.start, along.rows() - span.end) {
            _ if along.margin.group_at(span.start) == *span => Extent::Only(row(span.start)),
            (0, _) => Extent::AtMost(cut(span.end)),
            (_, 0) => Extent::Above(cut(span.start)),
            _ => Extent::Between(cut(span.start), cut(span.end)),
        };
        Group {
            size: span.len(),
            worth: (self.worth * span.len() as f64).ceil() as usize,
            extent,
        }
    }

    /// The input row at a `position` of the response.
    fn row(&self, position: usize) -> usize {
        self.sample.input_row(self.response(), position)
    }

    fn rates(&self, quoted: &[&Part], event: &Range<usize>) -> Response {
        let response = self.response();
        let row = self.row(event.start);
        let named = if response.margin.distinct() == 2 && !response.has_direction() {
            Event::IsFirstOf([row, self.row(event.end % response.rows())])
        } else {
            Event::Is(row)
        };
        Response::Rates(named, counts(quoted, event))
    }

    /// The positions of the values that all lie from one of these `ends` to the other.
    fn values_within(&self, ends: [usize; 2]) -> Range<usize> {
        let [first, last] = ends.map(|end| self.response().margin.group_at(end));
        first.start..last.end
    }

    /// The rows at each pair of `positions`; or else the values that two neighbours both have there, which
    /// would hide their difference.
    fn unless_tied(&self, positions: &[[usize; 2]]) -> Result<Vec<[usize; 2]>, Range<usize>> {
        let values = Vec::from_iter(positions.iter().map(|&ends| self.values_within(ends)));
        match values.windows(2).find(|two| two[0] == two[1]) {
            Some(two) => Err(two[0].clone()),
            None => Ok(Vec::from_iter(
                positions.iter().map(|ends| ends.map(|k| self.row(k))),
            )),
        }
    }

    /// If medians are equal, the rate of being above them or below, whichever differs more.
    fn medians(&self, quoted: &[&Part]) -> Response {
        let middles = Vec::from_iter(quoted.iter().map(|part| part.inner(2)));
        let tied = match self.unless_tied(&middles) {
            Ok(rows) => return Response::Medians(rows),
            Err(tied) => tied,
        };
        let above = counts(quoted, &(tied.end..self.sample.n()));
        let below = counts(quoted, &(0..tied.start));
        let is_above = tied.start == 0 || range_of(quoted, &above) > range_of(quoted, &below);
        if is_above {
            Response::Rates(Event::Above(self.row(tied.end - 1)), above)
        } else {
            Response::Rates(Event::Below(self.row(tied.start)), below)
        }
    }

    /// If quartiles are equal, the rate of being outside them.
    fn middle_halves(&self, quoted: &[&Part]) -> Response {
        let quartiles = Vec::from_iter(quoted.iter().map(|part| part.inner(4)));
        let tied = match self.unless_tied(&quartiles) {
            Ok(rows) => return Response::MiddleHalves(rows),
            Err(tied) => tied,
        };
        let event = if self.response().margin.group_at(tied.start) == tied {
            Event::IsNot(self.row(tied.start))
        } else {
            Event::Outside([tied.start, tied.end - 1].map(|position| self.row(position)))
        };
        let outside = quoted.iter().map(|part| part.size() - part.count(&tied));
        Response::Rates(event, outside.collect())
    }
}

/// The part that stands out most on each side. If none does on one side, it is the nearest to doing so.
fn farthest_apart(heights: &[Shift], widths: &[Shift]) -> Option<Choice> {
    let standouts = Standouts::new(heights, widths);
    if standouts.is_empty() {
        return None;
    }
    let is_of_spread = standouts.is_of_spread;
    let shifts = if is_of_spread { widths } else { heights };
    let by_z = |a: &usize, b: &usize| shifts[*a].z.total_cmp(&shifts[*b].z);
    let high = (standouts.high.first().copied()).or_else(|| (0..shifts.len()).max_by(by_z))?;
    let low = (standouts.low.first().copied()).or_else(|| (0..shifts.len()).min_by(by_z))?;
    Some(Choice {
        numbers: vec![high, low],
        is_of_spread,
    })
}

fn counts(parts: &[&Part], positions: &Range<usize>) -> Vec<usize> {
    parts.iter().map(|part| part.count(positions)).collect()
}

/// The largest less the smallest of the rates that these `counts` are of their `parts`.
fn range_of(parts: &[&Part], counts: &[usize]) -> f64 {
    let rates = (parts.iter().zip(counts)).map(|(part, &count)| count as f64 / part.size() as f64);
    rates.clone().fold(0.0, f64::max) - rates.fold(1.0, f64::min)
}
