/** {@code stoa demo}: a short tour of the product on a throwaway cluster. */
@NullMarked
package dev.stoa.deploy.demo;

import org.jspecify.annotations.NullMarked;
