package dev.stoa.client;

import java.util.List;
import java.util.stream.Stream;

/**
 * A decomposition that loses nothing, because in every row of a table one column determined some
 * others. Immutable.
 *
 * @see StoaClient#suggestDecompositions
 */
public final class Suggestion {
  private final String table;
  private final List<String> columns;
  private final dev.stoa.proto.api.Suggestion message;

  Suggestion(String table, List<String> columns, dev.stoa.proto.api.Suggestion message) {
    this.table = table;
    this.columns = columns;
    this.message = message;
  }

  /** Returns the name of the column that determines the others. */
  public String determinant() {
    return message.getDeterminant();
  }

  /** Returns the names of the columns that it determines. */
  public List<String> dependents() {
    return List.copyOf(message.getDependentsList());
  }

  /** Returns how many values the determinant has. */
  public long distinctValues() {
    return message.getDistinctValues();
  }

  /** Returns an estimate of how much smaller than the table the two outputs would be. */
  public long bytesSaved() {
    return message.getBytesSaved();
  }

  /**
   * Returns the decomposition.
   *
   * @param rest the output that keeps every row, without the dependents
   * @param extracted the output that has one row for each value of the determinant
   */
  public Evolution into(String rest, String extracted) {
    List<String> dependents = dependents();
    return Evolution.decompose(
        table,
        rest,
        columns.stream().filter(column -> !dependents.contains(column)).toList(),
        extracted,
        Stream.concat(Stream.of(determinant()), dependents.stream()).toList());
  }

  @Override
  public String toString() {
    return determinant() + " determines " + dependents();
  }
}
