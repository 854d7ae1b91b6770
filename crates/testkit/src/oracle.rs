//! Asking a snapshot every kind of query, and comparing its answers with the model's.

use std::fmt::Debug;

use anyhow::{Context, Result, bail};
use nearfile::{
    Comparison, Condition, InstructionSet, Metric, Neighbor, Search, Searcher, Snapshot, Using,
    Value,
};

use crate::Model;
use crate::generator::{GROUP, corners};

/// The right answers from a set of query points.
///
/// Where a file returns an error, a verification fails with that [`nearfile::Error`] inside. Where
/// it returns a wrong answer, there is none inside.
pub struct Oracle<'a> {
    model: &'a Model,
    points: Vec<Vec<f64>>,
    rankings: Vec<Vec<Neighbor>>,
    using: Using,
    instructions: InstructionSet,
}

/// A search in a form that the model can answer too.
#[derive(Clone, Copy, Debug)]
struct Question {
    count: usize,
    radius: f64,
    /// Keeps the rows whose group is less than this.
    groups: Option<i64>,
    /// Keeps the rows whose id is a multiple of this.
    stride: Option<u64>,
}

impl Question {
    const ALL: Self = Self {
        count: usize::MAX,
        radius: f64::INFINITY,
        groups: None,
        stride: None,
    };

    fn nearest(count: usize) -> Self {
        Self { count, ..Self::ALL }
    }

    fn accepts(self, model: &Model, id: u64) -> bool {
        let in_group = |limit| {
            let group = model.rows()[&id].attributes.get(GROUP);
            matches!(group, Some(&Value::Integer(group)) if group < limit)
        };
        self.groups.is_none_or(in_group)
            && self.stride.is_none_or(|stride| id.is_multiple_of(stride))
    }

    fn answer(self, model: &Model, ranking: &[Neighbor]) -> Vec<Neighbor> {
        let near = ranking.iter().take_while(|row| row.distance <= self.radius);
        near.filter(|row| self.accepts(model, row.id))
            .take(self.count)
            .copied()
            .collect()
    }
}

impl<'a> Oracle<'a> {
    /// Ranks the model's rows from each point.
    pub fn new(model: &'a Model, points: impl IntoIterator<Item = impl Into<Vec<f64>>>) -> Self {
        let points: Vec<Vec<f64>> = points.into_iter().map(Into::into).collect();
        let rankings = points.iter().map(|point| model.ranking(point)).collect();
        Self {
            model,
            points,
            rankings,
            using: Using::Auto,
            instructions: InstructionSet::current(),
        }
    }

    /// Chooses who is asked.
    pub fn using(self, using: impl Into<Using>) -> Self {
        Self {
            using: using.into(),
            ..self
        }
    }

    /// Caps the instruction set.
    pub fn instructions(self, instructions: InstructionSet) -> Self {
        Self {
            instructions,
            ..self
        }
    }

    /// Tries every kind of query.
    pub fn verify(&self, snapshot: &Snapshot) -> Result<()> {
        self.verify_nearest(snapshot, &[0, 1, 2, 10, 16, 17, 100, usize::MAX])?;
        self.verify_radii(snapshot)?;
        self.verify_filters(snapshot)?;
        self.verify_windows(snapshot)
    }

    /// Tries the k nearest, for each of these k.
    pub fn verify_nearest(&self, snapshot: &Snapshot, counts: &[usize]) -> Result<()> {
        counts
            .iter()
            .try_for_each(|&count| self.ask_everywhere(snapshot, Question::nearest(count)))
    }

    /// Tries radii and maximum distances that just reach a row, and that just miss it.
    fn verify_radii(&self, snapshot: &Snapshot) -> Result<()> {
        self.ask_everywhere(
            snapshot,
            Question {
                radius: 0.0,
                ..Question::ALL
            },
        )?;
        for (at, ranking) in self.rankings.iter().enumerate() {
            for row in [0, 6, 40].into_iter().filter_map(|rank| ranking.get(rank)) {
                for radius in [row.distance, row.distance.next_down().max(0.0)] {
                    for count in [1, 10, usize::MAX] {
                        let question = Question {
                            count,
                            radius,
                            ..Question::ALL
                        };
                        self.ask(&mut self.searcher(snapshot, question)?, question, at)?;
                    }
                }
            }
        }
        let Some(row) = self.rankings.first().and_then(|ranking| ranking.get(20)) else {
            return Ok(());
        };
        self.ask_everywhere(
            snapshot,
            Question {
                radius: row.distance,
                ..Question::ALL
            },
        )
    }

    /// Tries filters that most rows pass, that few do, and that none does.
    fn verify_filters(&self, snapshot: &Snapshot) -> Result<()> {
        let has_groups = snapshot.columns().iter().any(|column| column == GROUP);
        let filters = [
            (None, Some(2)),
            (None, Some(61)),
            (Some(8), None),
            (Some(1), Some(3)),
            (Some(0), None),
        ];
        for ((groups, stride), count) in filters.into_iter().zip([1, 10, 40, 3, 1]) {
            if groups.is_none() || has_groups {
                let question = Question {
                    groups,
                    stride,
                    ..Question::nearest(count)
                };
                self.ask_everywhere(snapshot, question)?;
                self.ask_windows(snapshot, question)?;
            }
        }
        Ok(())
    }

    /// Tries windows that are a query point, that reach from it to a near row, and that reach to
    /// the next query point: under haversine, either way around the globe.
    pub fn verify_windows(&self, snapshot: &Snapshot) -> Result<()> {
        self.ask_windows(snapshot, Question::ALL)
    }

    fn ask_windows(&self, snapshot: &Snapshot, question: Question) -> Result<()> {
        let mut searcher = self.searcher(snapshot, question)?;
        let mut ask = |min: &[f64], max: &[f64]| {
            let mut expected = self.model.window(min, max);
            expected.retain(|&id| question.accepts(self.model, id));
            let context = || format!("the window from {min:?} to {max:?}, with {question:?}");
            compare(searcher.window(min, max)?, &expected, |&id| id).with_context(context)
        };
        for (at, point) in self.points.iter().enumerate() {
            let near = self.rankings[at].iter().take(12).next_back();
            let near = near.map(|row| &self.model.rows()[&row.id].coordinates);
            for other in [Some(point), near, self.points.get(at + 1)]
                .into_iter()
                .flatten()
            {
                let [mut min, mut max] = corners(point, other);
                ask(&min, &max)?;
                if self.model.schema().metric() == Metric::Haversine {
                    std::mem::swap(&mut min[0], &mut max[0]);
                    ask(&min, &max)?;
                }
            }
        }
        Ok(())
    }

    fn searcher(&self, snapshot: &Snapshot, question: Question) -> Result<Searcher> {
        let mut search = Search::nearest(question.count).max_distance(question.radius);
        if let Some(limit) = question.groups {
            search = search.filter(Condition::new(GROUP, Comparison::Less, limit));
        }
        if let Some(stride) = question.stride {
            search = search.filter_ids(move |id| id.is_multiple_of(stride));
        }
        Ok(snapshot.searcher(&search.using(self.using).instructions(self.instructions))?)
    }

    /// Asks from each point in turn with one searcher, and then from all as a batch.
    fn ask_everywhere(&self, snapshot: &Snapshot, question: Question) -> Result<()> {
        let mut searcher = self.searcher(snapshot, question)?;
        let expected = (0..self.points.len()).map(|at| self.ask(&mut searcher, question, at));
        let expected = expected.collect::<Result<Vec<_>>>()?;
        let batch = searcher.batch(&self.points.concat())?;
        if batch.len() != expected.len() {
            bail!(
                "a batch of {} queries has {} answers",
                expected.len(),
                batch.len()
            );
        }
        batch
            .iter()
            .zip(&expected)
            .zip(&self.points)
            .try_for_each(|((found, expected), point)| {
                compare(found, expected, bits)
                    .with_context(|| format!("batch {question:?} at {point:?}"))
            })
    }

    /// Asks from one point, at once and through the cursor, and returns the right answer.
    fn ask(&self, searcher: &mut Searcher, question: Question, at: usize) -> Result<Vec<Neighbor>> {
        let point = &self.points[at];
        let expected = question.answer(self.model, &self.rankings[at]);
        let context = |how| format!("{how} {question:?} at {point:?}");
        compare(searcher.run(point)?, &expected, bits).with_context(|| context("single"))?;
        let lazy: Vec<_> = searcher.iter(point)?.collect::<Result<_, _>>()?;
        compare(&lazy, &expected, bits).with_context(|| context("cursor"))?;
        Ok(expected)
    }
}

fn bits(row: &Neighbor) -> (u64, u64) {
    (row.id, row.distance.to_bits())
}

/// Names the first difference, because the whole lists can be very long.
fn compare<T: Debug, K: Eq>(found: &[T], expected: &[T], key: impl Fn(&T) -> K) -> Result<()> {
    let differs = |&rank: &usize| found.get(rank).map(&key) != expected.get(rank).map(&key);
    match (0..found.len().max(expected.len())).find(differs) {
        None => Ok(()),
        Some(rank) => bail!(
            "rank {rank} of {} is {:?}, but brute force has {:?} of {}",
            found.len(),
            found.get(rank),
            expected.get(rank),
            expected.len(),
        ),
    }
}

#[cfg(test)]
mod tests {
    use nearfile::Database;

    use super::*;

    #[test]
    fn notices_a_distance_that_is_off_by_one_bit() -> Result<()> {
        let snapshot = Database::from_points(1, &[1.0, 2.0])?.snapshot();
        let verify = |second| {
            let model = Model::of(snapshot.schema(), [[1.0], [second]]);
            Oracle::new(&model, [[0.0]]).verify_nearest(&snapshot, &[2])
        };
        verify(2.0)?;
        let wrong = verify(2.0f64.next_up()).expect_err("the second row differs");
        assert!(!wrong.is::<nearfile::Error>());
        Ok(())
    }
}
