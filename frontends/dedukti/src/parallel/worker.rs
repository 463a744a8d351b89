//! What one thread needs to check declarations: an engine on the reader's library, and the types.

use std::num::NonZero;
use std::sync::Mutex;

use lamnorm_engine::{Engine, Mark, Monitor, Stop, Term};

use super::pool::{Batch, lock};
use super::{Point, Task};
use crate::directory::ModuleId;
use crate::fault::{Fault, Result};
use crate::lower::Lowering;
use crate::signature::{Nature, SymbolId};
use crate::syntax::Names;
use crate::theory::Theory;
use crate::{Cause, Settings};

pub struct Worker {
    theory: Theory,
    settings: Settings,
    /// The module of its last batch, and a mark from before the values in its signature.
    module: Option<(ModuleId, Mark)>,
    /// For each of the reader's symbols: one more than its id in the worker's signature.
    own_ids: Vec<Option<NonZero<u32>>>,
}

impl Worker {
    pub fn new(reader: &Theory, settings: Settings) -> Worker {
        let theory = Theory {
            engine: Engine::new(),
            signature: reader.signature.without_symbols(),
            names: Names::new(),
            lowering: Lowering::without_names(settings.limits),
            convertible: Default::default(),
            algebra: Default::default(),
            guards: Default::default(),
            dialect: reader.dialect,
            allowance: reader.allowance.clone(),
            postpones: false,
            postponed: None,
        };
        Worker { theory, settings, module: None, own_ids: Vec::new() }
    }

    pub fn monitor(&self) -> Monitor {
        self.theory.engine.monitor()
    }

    /// On failure, gives the point of the task and the [`stop`](super::pool::Failure::stop).
    pub fn check(
        &mut self,
        mut batch: Batch,
        symbols: &Mutex<Vec<[Term; 2]>>,
    ) -> std::result::Result<(), (Point, Option<Stop>)> {
        let failure = |point, fault: Fault| match fault.cause() {
            Cause::Stopped(stop @ (Stop::Time | Stop::Cancelled)) => (point, Some(stop)),
            _ => (point, None),
        };
        self.theory.engine.move_to(&batch.library);
        (self.enter(batch.first().module).and_then(|()| self.learn(&mut batch, symbols)))
            .map_err(|fault| failure(batch.first(), fault))?;
        for (point, task) in batch.tasks {
            self.check_task(task).map_err(|fault| failure(point, fault))?;
        }
        Ok(())
    }

    /// It keeps the types of one module's symbols at a time, so that many workers take little memory.
    fn enter(&mut self, module: ModuleId) -> Result<()> {
        let Theory { engine, signature, convertible, allowance, .. } = &mut self.theory;
        let mark = match self.module {
            Some((present, _)) if present == module => return Ok(()),
            Some((_, mark)) => mark,
            None => {
                let mut limits = self.settings.limits;
                limits.time = allowance.left(0).time;
                engine.start_values(&self.settings.options(limits));
                signature.revive(engine)?;
                engine.mark()
            }
        };
        engine.release_values(mark, &mut []);
        *signature = signature.without_symbols();
        convertible.clear();
        self.own_ids.fill(None);
        self.module = Some((module, mark));
        Ok(())
    }

    /// Renumbers the symbols of `batch` for the worker's signature, and adds those that it lacks.
    fn learn(&mut self, batch: &mut Batch, symbols: &Mutex<Vec<[Term; 2]>>) -> Result<()> {
        let Theory { engine, signature, .. } = &mut self.theory;
        let mut lacking = Vec::new();
        self.own_ids.resize(lock(symbols).len(), None);
        for (_, task) in &mut batch.tasks {
            for SymbolId(id) in task.tree.symbols_mut() {
                let own = self.own_ids[*id as usize].get_or_insert_with(|| {
                    lacking.push(*id as usize);
                    NonZero::<u32>::MIN.saturating_add((signature.len() + lacking.len() - 1) as u32)
                });
                *id = own.get() - 1;
            }
        }
        let symbols = lock(symbols);
        let lacking = Vec::from_iter(lacking.into_iter().map(|id| symbols[id]));
        drop(symbols);
        for terms in lacking {
            // Only the check of a rule asks for a symbol's nature.
            let symbol = signature.symbol(engine, terms, Nature::Static)?;
            signature.push(symbol);
        }
        Ok(())
    }

    fn check_task(&mut self, Task { obligation, tree, terms }: Task) -> Result<()> {
        let Theory { engine, lowering, .. } = &mut self.theory;
        lowering.resume(engine, &tree, terms)?;
        self.theory.discharge(&tree, obligation)
    }
}
