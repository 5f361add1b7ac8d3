/**
 * Arrow Flight SQL, and with it JDBC. The coordinator keeps nothing between calls: a prepared
 * statement's handle holds its text and its values.
 */
@NullMarked
package dev.stoa.sql.flight;

import org.jspecify.annotations.NullMarked;
