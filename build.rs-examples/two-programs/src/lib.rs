//! The generated code that both programs use.

mal_runtime::include_areas!();
