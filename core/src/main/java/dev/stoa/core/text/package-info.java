/**
 * The text form of every type, as files, casts and printed results use it. No form depends on the
 * locale, the time zone or the Java version. Start reading at {@link ValueText}.
 */
@NullMarked
package dev.stoa.core.text;

import org.jspecify.annotations.NullMarked;
