//! A loop that has no kernel looks up its frames and planes once, before it starts.

use super::Emitter;
use super::types;
use crate::code::{
    Env, Expr, ExprKind, Loop, Origin, Part, Plane, Source, Stmt, StmtKind, Uses, VarId,
};
use crate::operator::Binary;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::BTreeMap;

/// What the loop around this code has looked up.
#[derive(Clone, Default)]
pub struct Cursors {
    /// No loop within this code is to look up `this`.
    pub are_chosen: bool,
    /// This code stands behind a kernel. It seldom runs, and is best kept short.
    is_fallback: bool,
    pub of_this: [Option<Ident>; 4],
    of_videos: BTreeMap<Key, Ident>,
}

/// A video, a plane of it, and a frame.
type Key = (Source, &'static str, Frame);

/// A frame number that is a constant away from something.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Frame(Base, i32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Base {
    Zero,
    Current,
    Var(VarId),
}

impl Frame {
    fn of(expr: &Expr) -> Option<Self> {
        match &expr.kind {
            ExprKind::Env(Env::Frame) => Some(Self(Base::Current, 0)),
            ExprKind::Get(place) if place.steps.is_empty() => Some(Self(Base::Var(place.var), 0)),
            ExprKind::Binary {
                op: op @ (Binary::Add | Binary::Subtract),
                left,
                right,
                ..
            } => {
                let Self(base, offset) = Self::of(left)?;
                Some(Self(base, op.on_ints(offset, right.as_int()?)?))
            }
            _ => Some(Self(Base::Zero, expr.as_int()?)),
        }
    }
}

impl Cursors {
    pub fn of_read(&self, origin: &Origin, frame: &Expr, plane: Plane) -> Option<Ident> {
        self.of_videos.get(&key(origin, frame, plane)?).cloned()
    }

    /// A plane's size comes from its cursor, since the cursors borrow every plane.
    pub fn size(&self, env: Env) -> Option<TokenStream> {
        let (plane, side) = match env {
            Env::Width(plane) => (plane?, quote!(width)),
            Env::Height(plane) => (plane?, quote!(height)),
            _ => return None,
        };
        let cursor = self.of_this[plane.index()].as_ref()?;
        Some(quote!(#cursor.#side()))
    }
}

fn key(origin: &Origin, frame: &Expr, plane: Plane) -> Option<Key> {
    let source = match *origin {
        Origin::Reading(reading) => Source::Reading(reading),
        Origin::Variable(video) => Source::Variable(video),
        Origin::Value(_) => return None,
    };
    Some((source, plane.letter(), Frame::of(frame)?))
}

/// What a loop does with samples.
#[derive(Default)]
struct Accesses<'a> {
    /// Each plane of `this`, and whether it is written.
    own: BTreeMap<usize, (Plane, bool)>,
    reads: BTreeMap<Key, (Plane, &'a Expr)>,
    /// A kernel, a drawing or an `update` within it takes the whole of `this`, or threads share it.
    has_other_forms: bool,
}

impl<'a> Accesses<'a> {
    fn note_own(&mut self, plane: Plane) {
        self.own.entry(plane.index()).or_insert((plane, false));
    }

    fn note(&mut self, part: Part<'a>) {
        match part {
            Part::Stmt(stmt) => match &stmt.kind {
                StmtKind::SetThis { position, .. } => {
                    _ = self
                        .own
                        .insert(position.plane.index(), (position.plane, true))
                }
                StmtKind::Loop(inner) => {
                    let is_shared = inner.bands.is_some() || inner.lookahead.is_some();
                    self.has_other_forms |= !inner.kernels().is_empty() || is_shared;
                }
                StmtKind::Update(_) => self.has_other_forms = true,
                _ => {}
            },
            Part::Expr(expr) => match &expr.kind {
                ExprKind::This(position) => self.note_own(position.plane),
                ExprKind::Env(Env::Width(Some(plane)) | Env::Height(Some(plane))) => {
                    self.note_own(*plane)
                }
                ExprKind::Read {
                    origin,
                    frame,
                    position,
                } => {
                    let key = key(origin, frame, position.plane);
                    self.reads
                        .extend(key.map(|key| (key, (position.plane, &**frame))));
                }
                ExprKind::Builtin { builtin, .. } => self.has_other_forms |= builtin.takes_canvas(),
                _ => {}
            },
            Part::Var(_) => {}
        }
    }
}

impl Emitter<'_> {
    /// The loop, which `emit` writes, after its look-ups.
    pub(super) fn with_cursors(
        &mut self,
        stmt: &Stmt,
        repeat: &Loop,
        emit: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let mut accesses = Accesses::default();
        stmt.walk(&mut |part| accesses.note(part));
        let outer = self.cursors.clone();
        self.cursors.is_fallback |= !repeat.kernels().is_empty();
        let mut look_ups = TokenStream::new();
        if !self.cursors.is_fallback && !accesses.has_other_forms {
            look_ups = self.look_up_videos(stmt, &accesses);
            if !std::mem::replace(&mut self.cursors.are_chosen, true) {
                look_ups.extend(self.look_up_this(&accesses));
            }
        }
        let repeat = emit(self);
        self.cursors = outer;
        if look_ups.is_empty() {
            repeat
        } else {
            quote!({ #look_ups #repeat })
        }
    }

    fn look_up_videos(&mut self, stmt: &Stmt, accesses: &Accesses<'_>) -> TokenStream {
        let block = std::slice::from_ref(stmt);
        let uses = Uses::of(block, self.code);
        let changes = |var: VarId| uses.changed.contains(&var) || uses.declared.contains(&var);
        let mut look_ups = TokenStream::new();
        for (&key, &(plane, frame)) in &accesses.reads {
            let (source, letter, Frame(base, _)) = key;
            let moves = matches!(base, Base::Var(var) if changes(var))
                || matches!(source, Source::Variable(var) if changes(var) || self.code.may_change_video(block, var));
            if moves || self.cursors.of_videos.contains_key(&key) {
                continue;
            }
            let (frame, index) = (self.value(frame), types::plane(plane));
            let (word, fetched) = match source {
                Source::Reading(reading) => {
                    let reader = &self.readers[reading];
                    (
                        reader.to_string(),
                        quote!(rt::Fetched::new(#reader, #frame, #index)),
                    )
                }
                Source::Variable(var) => {
                    let (video, view) = (self.variable(var), types::view(plane.view()));
                    (
                        self.code[var].name.clone(),
                        quote!(#video.fetch(#view, #frame, #index)),
                    )
                }
            };
            let name = self.names.fresh(&format!("{word}_{letter}"));
            look_ups.extend(quote!(let #name = #fetched; let #name = #name.cursor();));
            self.cursors.of_videos.insert(key, name);
        }
        look_ups
    }

    fn look_up_this(&mut self, accesses: &Accesses<'_>) -> Option<TokenStream> {
        let mut cursors = TokenStream::new();
        for (&index, &(plane, is_written)) in &accesses.own {
            let name = self.names.own(&format!("this_{}", plane.letter()));
            cursors.extend(match is_written {
                true => quote!(let mut #name = #name.cursor_mut();),
                false => quote!(let #name = #name.cursor();),
            });
            self.cursors.of_this[index] = Some(name);
        }
        let planes = self
            .cursors
            .of_this
            .iter()
            .map(|name| name.as_ref().map_or(quote!(_), |name| quote!(#name)));
        (!cursors.is_empty()).then(|| quote!(let [#(#planes),*] = &mut this.planes; #cursors))
    }
}
