/** Prints results as an aligned table, CSV or JSON, in bounded memory. Start at {@link Format}. */
@NullMarked
package dev.stoa.cli.output;

import org.jspecify.annotations.NullMarked;
