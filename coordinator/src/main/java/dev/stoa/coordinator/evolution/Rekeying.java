package dev.stoa.coordinator.evolution;

import dev.stoa.core.error.Failure;
import dev.stoa.core.stripe.KeyFailures;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.DependencyClaim;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.format.TableEntry;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Writes all the rows of a table again, each in the tablet of its new key. For one attempt. */
final class Rekeying {
  private final TableEntry table;
  private final Schema schema;
  private final EvolveStep.Builder fields = EvolveStep.newBuilder();
  private @Nullable Regrouping regrouping;

  /** Takes the table's next schema. */
  Rekeying(TableEntry table, Schema schema) {
    this.table = table;
    this.schema = schema;
  }

  /** Takes a schema with a column that the rows must get first. */
  Rekeying(TableEntry table, Schema schema, EvolveStep.Computing column) {
    this(table, schema);
    fields.setPreparation(column);
  }

  List<String> explain() {
    return List.of(
        "exchange: sends each row to the tablet of its key (%s), which must be unique and not NULL."
            .formatted(
                schema.keyColumns().stream().map(Column::name).collect(Collectors.joining(", "))),
        "indexing: writes every column of '%s' again, with an index of that key."
            .formatted(table.getName()));
  }

  void run(Round round) {
    Regrouping rows =
        regrouping != null
            ? regrouping
            : new Regrouping(round, schema, DependencyClaim.Kind.UNIQUE, 0);
    regrouping = rows;
    try {
      rows.distinguish(round, "exchange", fields);
      round.phase("indexing", rows.gathering(round.output(0, schema)));
    } catch (Failure e) {
      throw e.code() != ErrorCode.DUPLICATE_KEY
          ? e
          : KeyFailures.reworded(
              schema,
              e,
              "would occur more than once in table '%s'. Remove the repeats, or choose a key that is unique."
                  .formatted(table.getName()));
    }
  }
}
