//! Works through the terms of an input, on one thread or many, with the output in order.
//! A term that fails is reported, and the others still run.
//!
//! If the reader of the output goes away, as `head` does, the command ends. Its exit code is 141 if
//! work was left, and the usual one if that was the last term and its result is known.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread;

use lamnorm_engine::Engine;
use lamnorm_untyped::Warning;

use crate::failure::{Failure, Outcome, Status};
use crate::input::{Entry, Input};
use crate::messages::{Messages, WarningFlags};
use crate::output::{Output, Sink};
use crate::watch;

/// How many terms the threads may be ahead of the output.
const TERMS_AHEAD: usize = 256;
/// How many pieces a term may write before its turn. Then its thread waits, so memory is bounded.
const PIECES_AHEAD: usize = 8;
const PIECE_BYTES: usize = 8 << 10;

/// What to do with each term, or with the failure to read it.
pub trait Task: Send + Sync + 'static {
    fn run(
        &self,
        engine: &mut Engine,
        entry: Result<Entry, Failure>,
        sink: &mut dyn Sink,
    ) -> Result<(), Failure>;

    /// Whether it writes before it knows how a term ends.
    fn streams(&self) -> bool {
        false
    }
}

pub fn run(
    mut input: Input,
    task: impl Task,
    jobs: usize,
    warnings: WarningFlags,
    output: Output,
) -> Outcome {
    let (messages, streams) = (warnings.messages(), task.streams());
    let mut tally = Tally { output, messages, streams, status: None, closed: None };
    if jobs > 1 {
        in_parallel(&input, task, jobs, &mut tally)?;
    } else {
        in_sequence(&mut input, &task, &mut tally)?;
    }
    let (mut output, mut messages) = (tally.output.regardless(), tally.messages);
    messages.finish(&mut output)?;
    let status = tally.status.ok_or_else(|| input.empty())?;
    match status {
        Status::Done => output.commit()?,
        _ => output.commit_partial()?,
    }
    Ok(status)
}

struct Tally {
    output: Output,
    messages: Messages,
    streams: bool,
    /// The worst so far; `None` before the first term.
    status: Option<Status>,
    /// The failure of the first write that found no reader.
    closed: Option<Failure>,
}

impl Tally {
    /// Fails if another term is of no use to anybody.
    fn go_on(&mut self) -> Result<(), Failure> {
        self.closed.take().map_or(Ok(()), |failure| Err(failure.at_least(self.status)))
    }

    fn warn(&mut self, warnings: Vec<Warning>) -> Result<(), Failure> {
        self.messages
            .warn(warnings, &mut self.output)
            .map_err(|failure| failure.at_least(self.status))
    }

    fn record(&mut self, result: Result<(), Failure>) -> Result<(), Failure> {
        let (status, written) = match result {
            Ok(()) => (Status::Done, Ok(())),
            Err(failure) if failure.is_closed_pipe() && !self.streams => {
                (Status::Done, Err(failure))
            }
            Err(failure) if failure.is_fatal() => return Err(failure.at_least(self.status)),
            Err(failure) => {
                let reported = self.messages.error(&failure, &mut self.output);
                (failure.status(), reported.map_err(Failure::from))
            }
        };
        self.status = self.status.max(Some(status));
        match written.and_then(|()| Ok(self.output.flush()?)) {
            Err(failure) if failure.is_closed_pipe() => self.closed = Some(failure),
            written => written.map_err(|failure| failure.at_least(self.status))?,
        }
        Ok(())
    }
}

fn in_sequence(input: &mut Input, task: &impl Task, tally: &mut Tally) -> Result<(), Failure> {
    let mut engine = Engine::new();
    let mut terms = input.terms(&mut engine);
    while let Some(entry) = terms.next(&mut engine) {
        tally.go_on()?;
        tally.warn(terms.take_warnings())?;
        watch::await_release(engine.stats().peak_bytes);
        engine.scope(|engine| {
            let result = task.run(engine, entry, &mut tally.output);
            tally.record(result)
        })?;
    }
    tally.warn(terms.take_warnings())
}

/// What a thread says about one term.
enum Piece {
    /// The term has been read, with these warnings.
    Start(Vec<Warning>),
    Bytes(Vec<u8>),
    Note(String),
    Finished(Result<(), Failure>),
    /// There is no such term: the input has ended.
    Missing(Vec<Warning>),
}

/// Hands out the terms in order, each with a channel that joins the queue in the same order.
struct Tickets {
    next: usize,
    queue: SyncSender<Receiver<Piece>>,
}

fn in_parallel(
    input: &Input,
    task: impl Task,
    jobs: usize,
    tally: &mut Tally,
) -> Result<(), Failure> {
    let (queue, turns) = sync_channel(TERMS_AHEAD);
    let shared = Arc::new((task, Mutex::new(Tickets { next: 0, queue })));
    for _ in 0..jobs {
        let (input, shared) = (input.clone(), Arc::clone(&shared));
        // Never joined: after a fatal failure, a thread may be in a term that has no end.
        thread::Builder::new()
            .spawn(move || work(input, &shared.0, &shared.1))
            .map_err(|error| Failure::usage(format_args!("cannot start {jobs} jobs: {error}")))?;
    }
    drop(shared);
    loop {
        let turn = turns.recv().expect("a job has panicked");
        let result = loop {
            let written = match turn.recv().expect("a job has panicked") {
                Piece::Bytes(bytes) => watch::without_progress(|| tally.output.write_all(&bytes)),
                Piece::Note(text) => {
                    // The term's failure may yet come. What was not written fails again after it.
                    let _ = watch::without_progress(|| tally.output.note(&text));
                    continue;
                }
                Piece::Start(warnings) => {
                    tally.go_on()?;
                    watch::without_progress(|| tally.warn(warnings))?;
                    continue;
                }
                Piece::Finished(result) => break result,
                Piece::Missing(warnings) => {
                    return watch::without_progress(|| tally.warn(warnings));
                }
            };
            if let Err(error) = written {
                break Err(error.into());
            }
        };
        watch::without_progress(|| tally.record(result))?;
    }
}

/// One thread: it has its own engine, reads every definition, and runs the terms that it draws.
fn work(mut input: Input, task: &impl Task, tickets: &Mutex<Tickets>) -> Option<()> {
    let mut engine = Engine::new();
    let mut terms = input.terms(&mut engine);
    let mut position = 0;
    loop {
        let (channel, turn) = sync_channel(PIECES_AHEAD);
        let index = {
            let mut tickets = tickets.lock().ok()?;
            tickets.queue.send(turn).ok()?;
            tickets.next += 1;
            tickets.next - 1
        };
        for _ in position..index {
            terms.skip(&mut engine);
        }
        position = index + 1;
        let entry = terms.next(&mut engine);
        let Some(entry) = entry else {
            return channel.send(Piece::Missing(terms.take_warnings())).ok();
        };
        channel.send(Piece::Start(terms.take_warnings())).ok()?;
        watch::await_release(engine.stats().peak_bytes);
        let mut relay = Relay { channel, bytes: Vec::new() };
        let result = engine.scope(|engine| task.run(engine, entry, &mut relay));
        relay.flush().ok()?;
        relay.send(Piece::Finished(result)).ok()?;
    }
}

/// Passes one term's output to the thread that writes.
struct Relay {
    channel: SyncSender<Piece>,
    bytes: Vec<u8>,
}

impl Relay {
    fn send(&self, piece: Piece) -> io::Result<()> {
        let sent = self.channel.send(piece);
        sent.map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

impl Write for Relay {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() >= PIECE_BYTES {
            self.flush()?;
        }
        self.bytes.write(&bytes[..bytes.len().min(PIECE_BYTES)])
    }

    fn flush(&mut self) -> io::Result<()> {
        let bytes = std::mem::take(&mut self.bytes);
        self.send(Piece::Bytes(bytes))
    }
}

impl Sink for Relay {
    fn note(&mut self, text: &str) -> io::Result<()> {
        self.flush()?;
        self.send(Piece::Note(text.to_owned()))
    }
}
