//! How work is run: on how many threads, with which cache, and under whose watch.
//!
//! Parallel work is a numbered list of items. Threads take chunks of it in turn, and each item's
//! result goes to its own place, so no result depends on the number of threads.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rayon::prelude::*;

use super::cache::Cache;
use super::error::{Error, Result, require};
use super::limits::{Cost, MAX_BYTES, MAX_WORKERS};

/// Work shorter than this is not worth handing to another thread.
const CHUNK_NANOS: f64 = 250e3;

/// Work shorter than this is not worth starting the threads for.
const START_NANOS: f64 = 2e6;
/// About what a pair's test and its picture take at the least, and what they hold at once.
const PICTURE_NANOS: f64 = 3e7;
const PICTURE_BYTES_PER_ROW: f64 = 200.0;

/// The most rows in a chunk, so that the progress moves even where their price is far too low.
const MAX_CHUNK_ROWS: usize = 4096;

/// No more items than this are sorted on one thread.
const MAX_SERIAL_SORT: usize = 10_000;

/// Each thread's stack, which is as large as that of a main thread on Linux.
const STACK_BYTES: usize = 8 << 20;

/// One thread's part of some work. Its argument says whether to go on, which is until another fails.
type Shared<'a> = dyn Fn(&dyn Fn() -> bool) -> Result<()> + Sync + 'a;

/// Locks `mutex`, even if a thread panicked while holding it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A window on running work, through which another thread can watch and stop it.
#[derive(Debug, Default)]
pub struct Progress {
    stage: Mutex<&'static str>,
    done: AtomicUsize,
    total: AtomicUsize,
    cancelled: AtomicBool,
}

impl Progress {
    /// What is being counted, how many are done, and of how many. The total is 0 before work starts.
    pub fn state(&self) -> (&'static str, usize, usize) {
        let stage = *lock(&self.stage);
        let total = self.total.load(Relaxed);
        (stage, self.done.load(Relaxed).min(total), total)
    }

    /// Makes the work, and any later work on its runtime, end with [`Error::Interrupted`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    #[inline]
    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}

/// The threads are started on first need and end with the last clone of their runtime. There is
/// no process-wide pool, because one would hang in a forked child.
#[derive(Debug, Default)]
struct Threads {
    /// What the user asked for, or else what the environment says on first need.
    count: OnceLock<usize>,
    /// `None` once it is known that the work runs on the caller's thread.
    pool: OnceLock<Option<rayon::ThreadPool>>,
}

/// Threads, cache and progress for a call. None of them changes a result.
#[derive(Debug, Clone)]
pub struct Runtime {
    threads: Arc<Threads>,
    cache: Cache,
    progress: Arc<Progress>,
    /// False for a step inside work that counts its own progress.
    reports_progress: bool,
    /// Whether the stage of the null draws names a quicker way to an answer.
    has_advice: bool,
}

impl Default for Runtime {
    /// The user's cache, and as many threads as `RAYON_NUM_THREADS` or else `OMP_NUM_THREADS`
    /// says, or else one a core.
    fn default() -> Self {
        Self {
            threads: Arc::default(),
            cache: Cache::from_environment(),
            progress: Arc::default(),
            reports_progress: true,
            has_advice: false,
        }
    }
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The number of threads that the environment variable `name` asks for, if it holds one.
fn workers_in(name: &str) -> Option<usize> {
    let text = std::env::var(name).ok()?;
    // OpenMP allows a list, one number for each level of nesting.
    let outermost = text.split(',').next()?;
    let count: usize = outermost.trim().parse().ok()?;
    (count > 0).then_some(count.min(MAX_WORKERS))
}

fn workers_from_environment() -> Option<usize> {
    workers_in("RAYON_NUM_THREADS").or_else(|| workers_in("OMP_NUM_THREADS"))
}

impl Runtime {
    /// Uses `workers` threads, or one a core for −1.
    pub fn with_workers(self, workers: i64) -> Result<Self> {
        let valid = workers == -1 || (1..=MAX_WORKERS as i64).contains(&workers);
        let expected = format!("from 1 to {MAX_WORKERS}, or -1 for all cores");
        require(valid, "workers", workers, &expected)?;
        let threads = Arc::new(Threads {
            count: usize::try_from(workers).unwrap_or_else(|_| cores()).into(),
            pool: OnceLock::new(),
        });
        Ok(Self { threads, ..self })
    }

    /// Keeps null tables in `cache`.
    pub fn with_cache(self, cache: Cache) -> Self {
        Self { cache, ..self }
    }

    /// The number of threads that long work uses.
    pub fn workers(&self) -> usize {
        let count = &self.threads.count;
        *count.get_or_init(|| workers_from_environment().unwrap_or_else(cores))
    }

    /// The window on this runtime's work.
    pub fn progress(&self) -> &Arc<Progress> {
        &self.progress
    }

    /// Fails if the work has been cancelled.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        self.advance(0)
    }

    pub(crate) fn cache(&self) -> &Cache {
        &self.cache
    }

    /// The same runtime, for steps inside work that already reports its progress.
    pub(crate) fn quiet(&self) -> Self {
        Self {
            reports_progress: false,
            ..self.clone()
        }
    }

    /// The same runtime, whose null draws may be announced with a quicker way to an answer.
    pub(crate) fn with_advice(&self, has_advice: bool) -> Self {
        Self {
            has_advice,
            ..self.clone()
        }
    }

    /// Starts the count of `total` null draws.
    pub(crate) fn begin_draws(&self, total: usize) {
        let stage = if self.has_advice {
            "null draws (association answers at once)"
        } else {
            "null draws"
        };
        self.begin(stage, total);
    }

    /// Starts the count of a `stage` that has `total` steps.
    #[doc(hidden)]
    pub fn begin(&self, stage: &'static str, total: usize) {
        if self.reports_progress {
            *lock(&self.progress.stage) = stage;
            self.progress.done.store(0, Relaxed);
            self.progress.total.store(total, Relaxed);
        }
    }

    /// Counts `steps` as done, and fails if the work was cancelled.
    #[doc(hidden)]
    pub fn advance(&self, steps: usize) -> Result<()> {
        if self.progress.is_cancelled() {
            return Err(Error::Interrupted);
        }
        if self.reports_progress {
            self.progress.done.fetch_add(steps, Relaxed);
        }
        Ok(())
    }

    /// Where the system gives no threads, the work runs on the caller's.
    fn pool(&self) -> Option<&rayon::ThreadPool> {
        let start = || {
            if self.workers() == 1 {
                return None;
            }
            let builder = rayon::ThreadPoolBuilder::new()
                .num_threads(self.workers())
                .stack_size(STACK_BYTES)
                .thread_name(|index| format!("qdep-{index}"));
            builder.build().ok()
        };
        self.threads.pool.get_or_init(start).as_ref()
    }

    /// Calls `work(state, index, row)` on each row of `width` items in `out`, in parallel, at a
    /// price of `each` a row. A `state` is scratch space that one thread reuses between rows.
    pub(crate) fn fill<T: Send, State>(
        &self,
        out: &mut [T],
        width: usize,
        each: Cost,
        state: impl Fn() -> State + Sync,
        work: impl Fn(&mut State, usize, &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        let rows = out.len() / width;
        let chunk = ((CHUNK_NANOS / each.nanos) as usize).clamp(1, MAX_CHUNK_ROWS);
        // Each thread needs its own working memory.
        let affordable = (MAX_BYTES / each.bytes) as usize;
        let parts = Mutex::new(out.chunks_mut(chunk * width).enumerate());
        let is_brief = self.threads.pool.get().is_none() && each.repeated(rows).nanos < START_NANOS;
        let most = if is_brief { 1 } else { rows.div_ceil(chunk) };
        self.share(most.min(affordable), &|may_go_on| {
            let mut scratch = None;
            while may_go_on() {
                let Some((number, part)) = lock(&parts).next() else {
                    break;
                };
                let scratch = scratch.get_or_insert_with(&state);
                for (offset, row) in part.chunks_exact_mut(width).enumerate() {
                    work(scratch, number * chunk + offset, row)?;
                }
                self.advance(part.len() / width)?;
            }
            Ok(())
        })
    }

    /// Runs `work` on up to `most` threads at once. It is not generic, since every copy of rayon's
    /// scheduling code takes a second to compile.
    fn share(&self, most: usize, work: &Shared) -> Result<()> {
        let pool = if most > 1 { self.pool() } else { None };
        let Some(pool) = pool else {
            return work(&|| true);
        };
        let failure = OnceLock::new();
        let run = || {
            if let Err(error) = work(&|| failure.get().is_none()) {
                failure.get_or_init(|| error);
            }
        };
        pool.scope(|scope| {
            for _ in 1..most.min(pool.current_num_threads()) {
                scope.spawn(|_| run());
            }
            run();
        });
        failure.into_inner().map_or(Ok(()), Err)
    }

    /// Sorts by a total `order`, in parallel if that pays.
    pub(crate) fn sort<T: Send>(
        &self,
        items: &mut [T],
        order: impl Fn(&T, &T) -> Ordering + Send + Sync,
    ) {
        if items.len() > MAX_SERIAL_SORT
            && let Some(pool) = self.pool()
        {
            pool.install(|| items.par_sort_unstable_by(order));
        } else {
            items.sort_unstable_by(order);
        }
    }

    /// Collects `work(state, index)` for each index below `count`, as [`Self::fill`] runs it.
    pub(crate) fn map_with<T: Send, State>(
        &self,
        count: usize,
        each: Cost,
        state: impl Fn() -> State + Sync,
        work: impl Fn(&mut State, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut out: Vec<Option<T>> = std::iter::repeat_with(|| None).take(count).collect();
        self.fill(&mut out, 1, each, state, |state, index, slot| {
            slot[0] = Some(work(state, index)?);
            Ok(())
        })?;
        Ok(out.into_iter().flatten().collect())
    }

    /// Collects `work(runtime, index)` for each of so many pictures of so many `rows`. Each has one thread.
    #[doc(hidden)]
    pub fn map_pictures<T: Send>(
        &self,
        count: usize,
        rows: usize,
        work: impl Fn(&Self, usize) -> T + Sync,
    ) -> Result<Vec<T>> {
        let alone = self.quiet().with_workers(1)?;
        let each = Cost {
            nanos: PICTURE_NANOS,
            bytes: PICTURE_BYTES_PER_ROW * rows as f64,
        };
        self.begin("pictures", count);
        self.map(count, each, |index| Ok(work(&alone, index)))
    }

    /// [`Self::map_with`] for work that needs no scratch space.
    pub(crate) fn map<T: Send>(
        &self,
        count: usize,
        each: Cost,
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.map_with(count, each, || (), |(), index| work(index))
    }
}
