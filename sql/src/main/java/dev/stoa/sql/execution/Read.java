package dev.stoa.sql.execution;

import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.sql.catalog.History;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.SqlText;
import java.util.List;

/** A step that reads a table. */
public sealed interface Read extends Step permits Scan, Lookup {
  Table table();

  /** Returns a past snapshot, or {@link Table#NOW} for the statement's. */
  long asOf();

  @Override
  default List<Step> inputs() {
    return List.of();
  }

  /** Returns the table's name, with the time if it is past. */
  default String source() {
    String name = SqlText.name(table().name());
    return asOf() == Table.NOW
        ? name
        : name + " as of " + ValueText.format(DataType.TIMESTAMP, History.timeOf(asOf()));
  }
}
