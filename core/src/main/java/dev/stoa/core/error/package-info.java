/** The one exception that Stoa's internals throw for a cause that a user should hear of. */
@NullMarked
package dev.stoa.core.error;

import org.jspecify.annotations.NullMarked;
