//! The language: grammar, evaluator, values, diagnostics and built-ins.
