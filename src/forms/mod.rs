//! The flat tape that expressions compile to, and its evaluators.
