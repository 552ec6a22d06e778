//! The `panelproof` program.

/// The system's allocator hands each large plane back to the kernel, which then clears it again for the next.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    panelproof::run_command_line()
}
