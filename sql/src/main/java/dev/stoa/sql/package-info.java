/**
 * SQL on top of the client. {@link SqlEngine} runs statements, and {@link SqlService} serves it
 * over gRPC. A statement passes through the packages {@code syntax}, {@code statement}, {@code
 * plan} and {@code execution}, in that order, and through {@code write} if it changes rows. The
 * language is described in {@code docs/sql.md}.
 */
@NullMarked
package dev.stoa.sql;

import org.jspecify.annotations.NullMarked;
