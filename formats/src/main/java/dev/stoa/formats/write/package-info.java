/** Writes rows to a file that appears only when it is complete. Start reading at {@link Export}. */
@NullMarked
package dev.stoa.formats.write;

import org.jspecify.annotations.NullMarked;
