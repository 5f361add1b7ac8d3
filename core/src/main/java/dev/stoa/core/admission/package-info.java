/**
 * How a server shares what it has a limited amount of among its clients. Start reading at {@link
 * dev.stoa.core.admission.Capacity}.
 */
@NullMarked
package dev.stoa.core.admission;

import org.jspecify.annotations.NullMarked;
