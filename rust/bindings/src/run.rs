//! Running the core without the GIL, with Ctrl-C and progress looked after.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use qdep::{Cache, Runtime};

use crate::convert::exception;

const POLL: Duration = Duration::from_millis(40);

type Work = Box<dyn FnOnce(&Runtime) -> qdep::Result<()> + Send>;

/// `workers`, `cache`, and a function to call with the stage, steps done and steps in all.
#[derive(FromPyObject)]
pub struct Run<'py>(Option<i64>, bool, Option<Bound<'py, PyAny>>);

impl Run<'_> {
    pub fn runtime(&self) -> PyResult<Runtime> {
        let Self(workers, cache, _) = *self;
        let runtime = Runtime::default();
        let runtime = if cache {
            runtime
        } else {
            runtime.with_cache(Cache::disabled())
        };
        match workers {
            Some(workers) => runtime.with_workers(workers).map_err(exception),
            None => Ok(runtime),
        }
    }

    /// [`Self::watch`], except that work that `is_brief` is done on this thread, which saves
    /// starting another.
    pub fn watch_unless<T: Send + 'static>(
        &self,
        is_brief: bool,
        py: Python,
        work: impl FnOnce(&Runtime) -> qdep::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        if !is_brief {
            return self.watch(py, work);
        }
        let runtime = self.runtime()?;
        py.detach(|| work(&runtime)).map_err(exception)
    }

    /// Does `work` on a thread of its own. After Ctrl-C this returns at once; the thread owns all
    /// that it uses, and ends at its next look at the cancelled flag.
    pub fn watch<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&Runtime) -> qdep::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let outcome = Arc::new(Mutex::new(None));
        let slot = outcome.clone();
        self.wait_for(
            py,
            Box::new(move |runtime| {
                let value = work(runtime)?;
                *slot.lock().unwrap_or_else(PoisonError::into_inner) = Some(value);
                Ok(())
            }),
        )?;
        let value = outcome
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
        Ok(value.expect("work that succeeds leaves its value"))
    }

    /// It is not generic, since each copy of a channel and a thread is slow to compile.
    fn wait_for(&self, py: Python, work: Work) -> PyResult<()> {
        let runtime = self.runtime()?;
        let progress = runtime.progress().clone();
        let (sender, mut receiver) = mpsc::channel();
        let thread = std::thread::Builder::new()
            .name("qdep".to_owned())
            .stack_size(8 << 20);
        thread.spawn(move || sender.send(work(&runtime)).is_ok())?;
        loop {
            let waiting = &mut receiver;
            match py.detach(move || waiting.recv_timeout(POLL)) {
                Ok(result) => return result.map_err(exception),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("qdep_rs failed; this is a bug"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            let report = |()| {
                self.2
                    .as_ref()
                    .map(|show| show.call1(progress.state()))
                    .transpose()
            };
            py.check_signals()
                .and_then(report)
                .inspect_err(|_| progress.cancel())?;
        }
    }
}
