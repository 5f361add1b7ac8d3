/**
 * Converts to and from protobuf messages. Whatever is read is checked, as a peer may send anything.
 */
@NullMarked
package dev.stoa.core.wire;

import org.jspecify.annotations.NullMarked;
