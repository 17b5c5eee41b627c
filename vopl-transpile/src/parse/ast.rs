//! A script as it was written.

use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    /// Names ignore case.
    pub fn key(&self) -> String {
        self.text.to_ascii_lowercase()
    }
}

#[derive(Clone, Debug)]
pub enum Item {
    Include(Name),
    Struct {
        name: Name,
        fields: Vec<Declaration>,
    },
    Function(Function),
    Global(Declaration),
}

#[derive(Clone, Debug)]
pub struct Function {
    /// It is declared `extern`, and has no body.
    pub is_extern: bool,
    pub result: Type,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    /// Where `(void)` stands.
    pub void_parameters: Option<Span>,
    pub body: Vec<Stmt>,
    /// The closing brace, or the semicolon.
    pub end: Span,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub is_const: bool,
    /// Where `animated` stands.
    pub animated: Option<Span>,
    /// `None`: that of the parameter before.
    pub ty: Option<Type>,
    pub name: Name,
    pub dimensions: Vec<Dimension>,
    pub default: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Type {
    /// `list` if there is an element type.
    pub name: Name,
    pub element: Option<Box<Type>>,
    pub dimensions: Vec<Dimension>,
}

#[derive(Clone, Debug)]
pub struct Dimension {
    pub length: Option<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub is_const: bool,
    pub ty: Type,
    pub declarators: Vec<Declarator>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Declarator {
    pub name: Name,
    pub dimensions: Vec<Dimension>,
    pub value: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Declare(Declaration),
    Evaluate(Expr),
    Empty,
    Block(Vec<Stmt>),
    If(Expr, Box<Stmt>, Option<Box<Stmt>>),
    While(Expr, Box<Stmt>),
    For {
        first: Option<Box<Stmt>>,
        condition: Option<Expr>,
        step: Option<Expr>,
        body: Box<Stmt>,
    },
    ForEach {
        row: Name,
        column: Name,
        plane: Option<Expr>,
        body: Box<Stmt>,
    },
    /// `for (item : items)`; the declaration has no initialiser.
    ForIn {
        item: Declaration,
        items: Expr,
        body: Box<Stmt>,
    },
    Break,
    Continue,
    Return(Option<Expr>),
    Video(Box<VideoStmt>),
}

#[derive(Clone, Debug)]
pub enum VideoStmt {
    Load {
        video: Expr,
        file: Expr,
        size: Option<[Expr; 2]>,
        layout: Option<Expr>,
        rate: Option<Expr>,
    },
    Store {
        video: Expr,
        file: Expr,
        layout: Option<Expr>,
        options: Option<Expr>,
    },
    /// `insert receiver to guest from after`.
    InsertClassic {
        receiver: Expr,
        guest: Expr,
        after: Expr,
    },
    Insert {
        guest: Expr,
        receiver: Expr,
        after: Expr,
    },
    Delete {
        video: Expr,
        range: [Expr; 2],
    },
    Copy {
        video: Expr,
        range: [Expr; 2],
        receiver: Expr,
    },
    Update {
        video: Expr,
        range: Option<[Expr; 2]>,
        body: Vec<Stmt>,
    },
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// The text of a literal is that of its span.
#[derive(Clone, Debug)]
pub enum ExprKind {
    Integer,
    Float,
    Time,
    Character,
    String,
    /// A file name, taken as typed.
    Verbatim,
    Name(Name),
    This,
    /// An operator is kept as its text.
    Prefix(Name, Box<Expr>),
    Postfix(Name, Box<Expr>),
    Infix(Name, Box<Expr>, Box<Expr>),
    Choice(Box<[Expr; 3]>),
    Comma(Vec<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    /// An argument `name: value`.
    Named(Name, Box<Expr>),
    Index(Box<Expr>, Box<Expr>),
    Field(Box<Expr>, Name),
    Braces(Vec<Expr>),
}

impl From<Name> for Expr {
    fn from(name: Name) -> Self {
        Self {
            span: name.span,
            kind: ExprKind::Name(name),
        }
    }
}
