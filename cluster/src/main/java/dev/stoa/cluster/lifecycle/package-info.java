/** Stops the parts of a server in order, also when it has only half started. */
@NullMarked
package dev.stoa.cluster.lifecycle;

import org.jspecify.annotations.NullMarked;
