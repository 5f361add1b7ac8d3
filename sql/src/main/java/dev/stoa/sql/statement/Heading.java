package dev.stoa.sql.statement;

import dev.stoa.core.type.DataType;
import java.util.List;

/** The names and types of a result's columns. A statement that gives no rows has none. */
public record Heading(List<String> names, List<DataType> types) {
  static final Heading NONE = new Heading(List.of(), List.of());

  static Heading ofLines(String name) {
    return new Heading(List.of(name), List.of(DataType.VARCHAR));
  }
}
