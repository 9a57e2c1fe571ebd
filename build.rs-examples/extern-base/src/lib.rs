//! An area that is generated once, for several missions to use: COM is the usual one.
//! `extern-mission` shows the other half.

mal_runtime::include_areas!();
