/** The settings of a server, read from a properties file and checked before anything starts. */
@NullMarked
package dev.stoa.cluster.config;

import org.jspecify.annotations.NullMarked;
