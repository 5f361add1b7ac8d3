package dev.stoa.trojan.store;

import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.trojan.host.RowText;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the recorded changes add up to: rows that the segments lack, and rows that have gone. */
record Changes(Batch added, Batch removed) {
  /** Adds signed rows in any order. */
  static final class Sum {
    private final Layout layout;

    /** By the fields of the stored columns, since the text of others may vary with the session. */
    private final Map<List<@Nullable String>, Integer> counts = new LinkedHashMap<>();

    Sum(Layout layout) {
      this.layout = layout;
    }

    void add(int sign, String row) {
      List<@Nullable String> all = RowText.fields(row);
      if (sign == 0 || all.size() != layout.table().columns().size()) {
        throw Snapshot.redefined();
      }
      List<@Nullable String> fields = new ArrayList<>();
      layout.stored().forEach(column -> fields.add(all.get(column.attribute() - 1)));
      counts.merge(fields, sign, Integer::sum);
    }

    Changes total() {
      return new Changes(rows(1), rows(-1));
    }

    private Batch rows(int sign) {
      List<VectorBuilder> columns =
          layout.schema().types().stream().map(VectorBuilder::new).toList();
      counts.forEach(
          (fields, count) -> {
            for (int copy = 0; copy < sign * count; copy++) {
              for (int column = 0; column < columns.size(); column++) {
                RowText.append(
                    layout.stored().get(column), fields.get(column), columns.get(column));
              }
            }
          });
      int rows = columns.get(0).size();
      return new Batch(columns.stream().map(VectorBuilder::build).toList(), rows);
    }
  }
}
