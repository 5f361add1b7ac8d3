package dev.stoa.client;

import dev.stoa.core.key.SortKey;
import java.util.Objects;

/** Orders a result by one of its columns. As in SQL, NULL comes last by default. Immutable. */
public final class Order {
  private final String column;
  private final boolean descending;
  private final boolean nullsFirst;

  private Order(String column, boolean descending, boolean nullsFirst) {
    this.column = Objects.requireNonNull(column, "column");
    this.descending = descending;
    this.nullsFirst = nullsFirst;
  }

  /** The least value first. */
  public static Order ascending(String column) {
    return new Order(column, false, false);
  }

  /** The greatest value first. */
  public static Order descending(String column) {
    return new Order(column, true, false);
  }

  /** Puts NULL before every value. */
  public Order nullsFirst() {
    return new Order(column, descending, true);
  }

  SortKey bind(Header result) {
    return new SortKey(result.positionOf(column), descending, nullsFirst);
  }
}
