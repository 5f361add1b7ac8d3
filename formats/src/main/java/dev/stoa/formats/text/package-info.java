/** CSV and JSON Lines: their encodings, layouts and records. */
@NullMarked
package dev.stoa.formats.text;

import org.jspecify.annotations.NullMarked;
