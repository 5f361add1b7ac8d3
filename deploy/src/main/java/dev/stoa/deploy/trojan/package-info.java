/**
 * The command {@code stoa trojan}. It lives here so that the client's jar, which the Hadoop
 * connector bundles, needs neither Calcite nor drivers.
 */
@NullMarked
package dev.stoa.deploy.trojan;

import org.jspecify.annotations.NullMarked;
