//! A loop that has no kernel looks up its frames and planes once, before it starts.

use super::Emitter;
use super::types;
use crate::code::{
    Env, Expr, ExprKind, Loop, Origin, Part, Plane, Role, Stmt, StmtKind, Uses, VarId,
};
use crate::operator::Binary;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::BTreeMap;

/// What the loop around this code has looked up.
#[derive(Default)]
pub struct Cursors {
    /// No loop within this code is to look up anything.
    pub are_chosen: bool,
    pub of_this: [Option<Ident>; 4],
    of_videos: BTreeMap<Source, Ident>,
}

/// A reading, the index of a plane, and a frame.
type Source = (usize, usize, Frame);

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
        self.of_videos.get(&source(origin, frame, plane)?).cloned()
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

fn source(origin: &Origin, frame: &Expr, plane: Plane) -> Option<Source> {
    let Origin::Reading(reading) = *origin else {
        return None;
    };
    Some((reading, plane.index(), Frame::of(frame)?))
}

/// What a loop does with samples.
#[derive(Default)]
struct Accesses<'a> {
    /// Each plane of `this`, and whether it is written.
    own: BTreeMap<usize, (Plane, bool)>,
    reads: BTreeMap<Source, (Plane, &'a Expr)>,
    /// A kernel or a drawing within it takes the whole of `this`.
    needs_canvas: bool,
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
                    self.needs_canvas |= !inner.kernels().is_empty() || inner.bands.is_some()
                }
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
                    let source = source(origin, frame, position.plane);
                    self.reads
                        .extend(source.map(|source| (source, (position.plane, &**frame))));
                }
                ExprKind::Builtin { builtin, .. } => self.needs_canvas |= builtin.takes_canvas(),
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
        if self.cursors.are_chosen || repeat.row.is_none() && repeat.role == Role::Written {
            return emit(self);
        }
        let mut accesses = Accesses::default();
        stmt.walk(&mut |part| accesses.note(part));
        // A loop that stands behind a kernel seldom runs, and is best kept short.
        let is_fallback = !repeat.kernels().is_empty();
        if accesses.needs_canvas && !is_fallback {
            return emit(self);
        }
        let look_ups = if is_fallback {
            TokenStream::new()
        } else {
            self.look_up(stmt, &accesses)
        };
        self.cursors.are_chosen = true;
        let repeat = emit(self);
        self.cursors = Cursors::default();
        if look_ups.is_empty() {
            repeat
        } else {
            quote!({ #look_ups #repeat })
        }
    }

    fn look_up(&mut self, stmt: &Stmt, accesses: &Accesses<'_>) -> TokenStream {
        let uses = Uses::of(std::slice::from_ref(stmt), self.code);
        let mut look_ups = TokenStream::new();
        for (&source, &(plane, frame)) in &accesses.reads {
            let (reading, _, Frame(base, _)) = source;
            if matches!(base, Base::Var(var) if uses.changed.contains(&var) || uses.declared.contains(&var))
            {
                continue;
            }
            let reader = self.readers[reading].clone();
            let name = self.names.fresh(&format!("{reader}_{}", plane.letter()));
            let frame = self.value(frame);
            let plane = types::plane(plane);
            look_ups.extend(quote! {
                let #name = rt::Fetched::new(#reader, #frame, #plane);
                let #name = #name.cursor();
            });
            self.cursors.of_videos.insert(source, name);
        }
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
        look_ups.extend(
            (!cursors.is_empty()).then(|| quote!(let [#(#planes),*] = &mut this.planes; #cursors)),
        );
        look_ups
    }
}
