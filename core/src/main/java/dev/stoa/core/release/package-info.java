/** What a build knows of itself. */
@NullMarked
package dev.stoa.core.release;

import org.jspecify.annotations.NullMarked;
