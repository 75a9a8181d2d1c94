//! Statements and blocks.

use super::present;
use crate::formats::text;
use crate::lang::syntax::{Kind, Module, Statement, Term};
use crate::lang::{Error, Result, Session, Span, Value, library, limits};

/// How a statement ends.
pub(crate) enum Flow {
    Next,
    Break,
    Continue,
    Return(Value),
}

impl Session {
    pub(in crate::lang) fn block(&mut self, statements: &[Statement]) -> Result<Flow> {
        // Blocks take stack too, so they count towards the depth that `evaluate` checks.
        self.scope.depth += 1;
        let mut flows = statements.iter().map(|statement| self.statement(statement));
        let flow = flows.find(|flow| !matches!(flow, Ok(Flow::Next)));
        self.scope.depth -= 1;
        flow.unwrap_or(Ok(Flow::Next))
    }

    fn statement(&mut self, statement: &Statement) -> Result<Flow> {
        match statement {
            Statement::Expression { term, displayed } => {
                self.check_interrupt()
                    .map_err(|error| error.at(term.span))?;
                let (value, history) = self.with_history(|session| session.evaluate(term));
                let value = value?;
                if *displayed {
                    self.display(value, &history, term.span)?;
                }
            }
            Statement::Assign { target, value } => {
                self.check_interrupt()
                    .map_err(|error| error.at(target.span))?;
                let (is_whole, history) =
                    self.with_history(|session| session.update(target, value));
                self.remember(target, &history, is_whole?);
            }
            Statement::Define(definition) => {
                let function = self
                    .closure(definition)
                    .map_err(|error| error.at(definition.heading))?;
                self.scope.assign(&definition.name, function);
            }
            Statement::If {
                branches,
                otherwise,
            } => {
                for (condition, body) in branches {
                    if self.condition(condition)? {
                        return self.block(body);
                    }
                }
                return self.block(otherwise);
            }
            Statement::For { name, source, body } => {
                let mut flow = Flow::Next;
                self.for_each(name, source, limits::LOOP_LENGTH, &mut |session| {
                    session.turn(body, &mut flow)
                })?;
                return Ok(flow);
            }
            Statement::While { condition, body } => {
                let mut flow = Flow::Next;
                while self.condition(condition)? && self.turn(body, &mut flow)? {
                    self.check_interrupt()
                        .map_err(|error| error.at(condition.span))?;
                }
                return Ok(flow);
            }
            Statement::Return(None) => return Ok(Flow::Return(Value::Nothing)),
            Statement::Return(Some(term)) => return self.kept(term).map(Flow::Return),
            Statement::Break => return Ok(Flow::Break),
            Statement::Continue => return Ok(Flow::Continue),
            Statement::Use(module, span) => self.load(module, *span)?,
            Statement::Demo(body) if self.loading.is_empty() => return self.block(body),
            Statement::Demo(_) => {}
        }
        Ok(Flow::Next)
    }

    /// Assigns `value` to `target`, and tells whether that has replaced the whole of it.
    fn update(&mut self, target: &Term, value: &Term) -> Result<bool> {
        if self.appends_in_place(target, value)? {
            return Ok(false);
        }
        let result = present(self.kept(value)?, value)?;
        self.assign(target, result)
            .map_err(|error| error.at(target.span))?;
        Ok(true)
    }

    /// One turn of a loop: whether to go on. A `return` is left in `flow`.
    fn turn(&mut self, body: &[Statement], flow: &mut Flow) -> Result<bool> {
        Ok(match self.block(body)? {
            Flow::Next | Flow::Continue => true,
            Flow::Break => false,
            returned => {
                *flow = returned;
                false
            }
        })
    }

    /// Does `v = append(v, x)` without copying `v`, so that a loop builds a list in linear time.
    fn appends_in_place(&mut self, target: &Term, value: &Term) -> Result<bool> {
        let (Some(name), Kind::Call(callee, arguments)) = (target.as_name(), &value.kind) else {
            return Ok(false);
        };
        let is_append = callee
            .as_name()
            .is_some_and(|callee| &**callee == "append" && self.scope.get(callee).is_none());
        if !is_append
            || arguments.len() != 2
            || arguments[0].as_name() != Some(name)
            || !matches!(self.scope.variable(name), Some(Value::List(_)))
        {
            return Ok(false);
        }
        let entry = present(self.kept(&arguments[1])?, &arguments[1])?;
        if let Some(Value::List(list)) = self.scope.variable(name) {
            list.push(entry);
            list.check_limits().map_err(|error| error.at(value.span))?;
        }
        Ok(true)
    }

    /// Adds the definitions of a module or a file to the global variables.
    fn load(&mut self, module: &Module, span: Span) -> Result<()> {
        let key = match module {
            Module::Library(name) => name.to_string(),
            Module::File(path) => {
                let path = self.locate(path);
                path.canonicalize().unwrap_or(path).display().to_string()
            }
        };
        if self.loading.contains(&key) {
            return Err(Error::new(format!("`{key}` uses itself"))
                .at(span)
                .help("move what the files share into another one"));
        }
        self.loading.push(key);
        let is_library = matches!(module, Module::Library(_));
        let table = if is_library {
            self.scope.new_table()
        } else {
            self.scope.table()
        };
        let caller = self.scope.enter(None, table);
        let result = match module {
            Module::Library(name) => {
                library::find(name).and_then(|entry| self.run_script(Some(entry.path), entry.text))
            }
            Module::File(path) => {
                let path = self.locate(path);
                text::read(&path)
                    .map_err(|error| Error::unreadable(&path, &error))
                    .and_then(|content| self.run_content(&path, &content))
            }
        };
        self.scope.leave(caller);
        self.loading.pop();
        if is_library && result.is_ok() {
            self.scope.import(table);
        }
        result.map_err(|error| error.at(span))
    }
}
