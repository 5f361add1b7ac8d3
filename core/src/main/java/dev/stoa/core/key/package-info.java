/** Rows as byte strings that compare as the rows do: the form of keys, sort keys and statistics. */
@NullMarked
package dev.stoa.core.key;

import org.jspecify.annotations.NullMarked;
