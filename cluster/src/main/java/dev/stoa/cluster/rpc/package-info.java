/**
 * How servers listen and answer. Every call that Stoa fails carries an error code and a message in
 * its trailers, whatever went wrong.
 */
@NullMarked
package dev.stoa.cluster.rpc;

import org.jspecify.annotations.NullMarked;
