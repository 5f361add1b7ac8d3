/** The nine types, schemas and the fixed limits. */
@NullMarked
package dev.stoa.core.type;

import org.jspecify.annotations.NullMarked;
