// Preloaded into a command under test: its last line on standard error is its peak memory in bytes.
process.on('exit', () => console.error(process.resourceUsage().maxRSS * 1024));
