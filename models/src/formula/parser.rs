//! Builds the syntax tree of a formula, with R's precedence.

use super::lexer::Token;
use super::{Expression, Function, MAX_DEPTH, Operator, syntax_error};
use crate::{Error, Result};

/// The right side of a formula, before it is expanded into terms.
#[derive(Debug)]
pub(super) enum Node {
    Variable(Expression),
    Intercept(bool),
    Sum(Vec<Summand>),
    /// `:`, `*` or `/`.
    Product(Box<Node>, char, Box<Node>),
    Power(Box<Node>, usize),
    Random {
        effects: Box<Node>,
        group: Box<Node>,
        correlated: bool,
    },
}

/// A part of a sum, whose terms are added or removed.
#[derive(Debug)]
pub(super) struct Summand {
    pub is_added: bool,
    pub node: Node,
}

/// The outcomes, and the right side.
pub(super) fn formula(tokens: Vec<Token>) -> Result<(Vec<Expression>, Node)> {
    if !tokens.contains(&Token::Symbol('~')) {
        return Err(syntax_error("it has no '~' between the outcome and the predictors"));
    }
    let mut parser = Parser { tokens: tokens.into_iter().peekable(), depth: 0 };
    let mut outcomes = vec![parser.variable("an outcome")?];
    while parser.take("+").is_some() {
        outcomes.push(parser.variable("an outcome")?);
    }
    parser.expect('~').map_err(|error| {
        error.hint("join outcomes with +, put arithmetic in I(), and put backticks around awkward names")
    })?;
    let right = parser.sum()?;
    match parser.tokens.next() {
        None => Ok((outcomes, right)),
        Some(Token::Symbol('|') | Token::DoubleBar) => {
            Err(syntax_error("a '|' stands outside brackets").hint("write a random effect as + (1 | id)"))
        }
        Some(token) => Err(syntax_error(format!("{token} was not expected"))),
    }
}

struct Parser {
    tokens: std::iter::Peekable<std::vec::IntoIter<Token>>,
    depth: usize,
}

impl Parser {
    /// Consumes the next token if it is one of `symbols`.
    fn take(&mut self, symbols: &str) -> Option<char> {
        match self.tokens.next_if(|token| matches!(token, Token::Symbol(c) if symbols.contains(*c))) {
            Some(Token::Symbol(symbol)) => Some(symbol),
            _ => None,
        }
    }

    /// The error for a next token that is not `what`.
    fn wanted(&mut self, what: &str) -> Error {
        syntax_error(match self.tokens.peek() {
            Some(token) => format!("{token} stands where {what} should be"),
            None => format!("it ends where {what} should follow"),
        })
    }

    fn expect(&mut self, symbol: char) -> Result<()> {
        match self.tokens.next_if_eq(&Token::Symbol(symbol)) {
            Some(_) => Ok(()),
            None => Err(self.wanted(&format!("'{symbol}'"))),
        }
    }

    /// Counts one more level of the tree, so that no walk over it can exhaust the stack.
    fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(syntax_error(format!("it nests more than {MAX_DEPTH} levels deep")).hint("simplify it"));
        }
        Ok(())
    }

    /// Parses operands joined from the left by any of `symbols`.
    fn chain<T>(&mut self, symbols: &str, operand: fn(&mut Self) -> Result<T>, join: fn(T, char, T) -> T) -> Result<T> {
        let outer = self.depth;
        let mut left = operand(self)?;
        while let Some(symbol) = self.take(symbols) {
            self.deepen()?;
            left = join(left, symbol, operand(self)?);
        }
        self.depth = outer;
        Ok(left)
    }

    fn nested<T>(&mut self, inner: fn(&mut Self) -> Result<T>) -> Result<T> {
        self.deepen()?;
        let value = inner(self)?;
        self.depth -= 1;
        Ok(value)
    }

    // The rules of the right side, from the loosest binding to the tightest.

    fn sum(&mut self) -> Result<Node> {
        let mut parts = Vec::new();
        let mut sign = self.take("+-").or(Some('+'));
        while let Some(symbol) = sign {
            parts.push(Summand { is_added: symbol == '+', node: self.chain("*/", Self::interaction, product)? });
            sign = self.take("+-");
        }
        Ok(Node::Sum(parts))
    }

    fn interaction(&mut self) -> Result<Node> {
        self.chain(":", Self::crossing, product)
    }

    fn crossing(&mut self) -> Result<Node> {
        let base = self.term()?;
        if self.take("^").is_none() {
            return Ok(base);
        }
        match (base, self.tokens.next()) {
            // R silently reads x^2 as x, which is never what was meant.
            (Node::Variable(variable), _) => {
                Err(syntax_error(format!("'^' crosses terms, and does not raise '{variable}' to a power"))
                    .hint(format!("write I({variable}^2) for a square")))
            }
            (base, Some(Token::Number(order))) if order >= 1.0 && order.fract() == 0.0 => {
                Ok(Node::Power(Box::new(base), order as usize))
            }
            _ => Err(syntax_error("'^' needs a whole number after it")),
        }
    }

    fn term(&mut self) -> Result<Node> {
        if let Some(Token::Number(number)) =
            self.tokens.next_if(|token| [Token::Number(0.0), Token::Number(1.0)].contains(token))
        {
            return Ok(Node::Intercept(number == 1.0));
        }
        if self.take("(").is_none() {
            return self.variable("a term").map(Node::Variable);
        }
        let mut node = self.nested(Self::sum)?;
        if let Some(bar) = self.tokens.next_if(|token| matches!(token, Token::Symbol('|') | Token::DoubleBar)) {
            let group = Box::new(self.nested(Self::sum)?);
            node = Node::Random { effects: Box::new(node), group, correlated: bar != Token::DoubleBar };
        }
        self.expect(')')?;
        Ok(node)
    }

    fn variable(&mut self, what: &str) -> Result<Expression> {
        let Some(Token::Name(name)) = self.tokens.next_if(|token| matches!(token, Token::Name(_))) else {
            return Err(self.wanted(what));
        };
        if self.take("(").is_none() {
            return Ok(Expression::Column(name));
        }
        let Some(&(_, function)) = Function::NAMES.iter().find(|(known, _)| *known == name) else {
            let known = Function::NAMES.map(|(name, _)| name).join(", ");
            return Err(syntax_error(format!("'{name}' is not a function"))
                .hint(format!("the functions are {known}; put backticks around a name that has brackets")));
        };
        let argument = self.nested(Self::arithmetic)?;
        self.expect(')')?;
        if function == Function::Factor && !matches!(argument, Expression::Column(_)) {
            return Err(syntax_error("factor() takes the name of a column"));
        }
        Ok(Expression::Call(function, Box::new(argument)))
    }

    // The rules inside a function's brackets, where operators have their usual meaning.

    fn arithmetic(&mut self) -> Result<Expression> {
        self.chain("+-", |parser| parser.chain("*/", Self::signed, binary), binary)
    }

    fn signed(&mut self) -> Result<Expression> {
        if self.take("-").is_some() {
            return Ok(Expression::Negated(Box::new(self.nested(Self::signed)?)));
        }
        let base = if let Some(Token::Number(number)) = self.tokens.next_if(|token| matches!(token, Token::Number(_))) {
            Expression::Number(number)
        } else if self.take("(").is_some() {
            let inner = self.nested(Self::arithmetic)?;
            self.expect(')')?;
            Expression::Bracketed(Box::new(inner))
        } else {
            self.variable("a column or a number")?
        };
        Ok(match self.take("^") {
            Some(symbol) => binary(base, symbol, self.nested(Self::signed)?),
            None => base,
        })
    }
}

fn product(left: Node, symbol: char, right: Node) -> Node {
    Node::Product(Box::new(left), symbol, Box::new(right))
}

fn binary(left: Expression, symbol: char, right: Expression) -> Expression {
    let operator = match symbol {
        '+' => Operator::Add,
        '-' => Operator::Subtract,
        '*' => Operator::Multiply,
        '/' => Operator::Divide,
        _ => Operator::Power,
    };
    Expression::Binary(Box::new(left), operator, Box::new(right))
}
