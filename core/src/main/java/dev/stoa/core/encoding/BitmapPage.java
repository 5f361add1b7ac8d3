package dev.stoa.core.encoding;

import dev.stoa.core.vector.Vector;

/**
 * A page that is stored as one bitmap a value, left in that form.
 *
 * @param values the distinct values, none of which is NULL
 * @param picks which of them each row has
 */
public record BitmapPage(Vector values, Picks picks) {}
