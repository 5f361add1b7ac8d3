package dev.stoa.client;

import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Names;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The columns of some rows, found by name. Immutable. */
final class Header {
  private static final int AMBIGUOUS = -1;

  private final List<Column> columns;
  private final List<DataType> types;
  private final Map<String, Integer> positions = new HashMap<>();

  Header(List<Column> columns) {
    this.columns = List.copyOf(columns);
    this.types = columns.stream().map(column -> column.type().dataType()).toList();
    for (int i = 0; i < columns.size(); i++) {
      positions.merge(Names.fold(columns.get(i).name()), i, (first, second) -> AMBIGUOUS);
    }
  }

  List<Column> columns() {
    return columns;
  }

  List<DataType> types() {
    return types;
  }

  int positionOf(String name) {
    Integer position = positions.get(name); // Folding changes nothing in a name that is found so.
    if (position == null) {
      position = positions.get(Names.fold(name));
    }
    if (position == null) {
      throw Errors.invalidRequest(
          "There is no column '%s' among %s."
              .formatted(name, columns.stream().limit(50).map(Column::name).toList()));
    }
    if (position == AMBIGUOUS) {
      throw Errors.invalidRequest("Two columns are named '%s'. Rename one.".formatted(name));
    }
    return position;
  }
}
