/**
 * The {@code stoa} program: the client's commands, and those that run servers.
 *
 * <p>Client commands run without the servers' jars, to start quickly. So the command classes here
 * may use server classes inside methods, but not in their fields or signatures.
 */
@NullMarked
package dev.stoa.deploy;

import org.jspecify.annotations.NullMarked;
