//! What one thread needs to check declarations: an engine on the reader's library, and the types.

use lamnorm_engine::{Engine, Mark, Monitor, Stop};

use super::batch::{Batch, Context, Point, Task};
use super::pool::lock;
use crate::directory::ModuleId;
use crate::fault::{Fault, Result};
use crate::lower::Lowering;
use crate::syntax::{Names, Tree};
use crate::theory::Theory;
use crate::{Cause, Settings};

pub struct Worker {
    theory: Theory,
    settings: Settings,
    /// For the syntax of the present task.
    buffer: Tree,
    /// The module of its last batch, and a mark from before the values in its signature.
    module: Option<(ModuleId, Mark)>,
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
        Worker { theory, settings, buffer: Tree::default(), module: None }
    }

    pub fn monitor(&self) -> Monitor {
        self.theory.engine.monitor()
    }

    /// On failure, gives the point of the task and the [`stop`](super::pool::Failure::stop).
    pub fn check(
        &mut self,
        batch: &Batch,
        context: &Context,
    ) -> std::result::Result<(), (Point, Option<Stop>)> {
        let failure = |point, fault: Fault| match fault.cause() {
            Cause::Stopped(stop @ (Stop::Time | Stop::Cancelled)) => (point, Some(stop)),
            _ => (point, None),
        };
        let first = batch.first();
        self.prepare(first.module, context).map_err(|fault| failure(first, fault))?;
        for task in &batch.tasks {
            self.check_task(batch, task).map_err(|fault| failure(task.point, fault))?;
        }
        Ok(())
    }

    fn check_task(&mut self, batch: &Batch, task: &Task) -> Result<()> {
        let (tree, lowered) = batch.unpack(task, &mut self.buffer);
        self.theory.lowering.start(&mut self.theory.engine, tree, lowered)?;
        self.theory.discharge(tree, task.obligation)
    }

    fn prepare(&mut self, module: ModuleId, context: &Context) -> Result<()> {
        self.theory.engine.move_to(&context.library);
        self.enter(module)?;
        let Theory { engine, signature, .. } = &mut self.theory;
        signature.import(engine, &lock(&context.symbols), context.symbol_count)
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
        signature.clear_imports();
        convertible.clear();
        self.module = Some((module, mark));
        Ok(())
    }
}
