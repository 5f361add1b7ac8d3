/**
 * Has the nodes check their tablets against HDFS, and gathers what they find: see {@link
 * VerifyJob}.
 */
@NullMarked
package dev.stoa.coordinator.verify;

import org.jspecify.annotations.NullMarked;
