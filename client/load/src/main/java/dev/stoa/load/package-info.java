/** Loads files into a table, all or nothing. Start reading at {@link Loader}. */
@NullMarked
package dev.stoa.load;

import org.jspecify.annotations.NullMarked;
