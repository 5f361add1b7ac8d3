/**
 * The {@code stoa} command and its client subcommands. They read options and print outcomes; the
 * packages below do the work, and can be called without a command line.
 *
 * <p>Results go to standard output and all else to standard error, both in UTF-8. A subcommand
 * fails by throwing: {@link StoaCommand} alone turns that into a message and an exit status.
 */
@NullMarked
package dev.stoa.cli;

import org.jspecify.annotations.NullMarked;
