/** The conventions that both ends of every Stoa call follow. */
@NullMarked
package dev.stoa.proto.rpc;

import org.jspecify.annotations.NullMarked;
