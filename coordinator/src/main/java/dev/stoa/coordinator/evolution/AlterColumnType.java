package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.core.error.Failure;
import dev.stoa.core.eval.ExactCast;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.control.EvolveStep;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** ALTER COLUMN TYPE: the column gets a new id, and new chunks unless its stored form stays. */
final class AlterColumnType extends TableChange {
  private final Column old;
  private final Column next;

  /** Set if the keys get another form, and with it other hashes. */
  private final @Nullable Rekeying rekeying;

  AlterColumnType(Evolution.AlterColumnType request, CatalogState catalog) {
    super(catalog.table(request.getTable()));
    this.old = Operators.column(table, request.getColumn());
    DataType type = SchemaWire.read(request.getType());
    this.next =
        type.equals(old.type())
            ? old
            : new Column(newColumnId(), old.name(), type, old.nullable(), convertDefault(type));
    this.rekeying =
        before.keyColumnIds().contains(old.id()) && !keepsChunks()
            ? new Rekeying(table, replacing(old, next), computing())
            : null;
  }

  @Override
  public List<String> explain() {
    if (rekeying != null) {
      return rekeying.explain();
    }
    if (keepsChunks()) {
      return List.of(
          "checking: %s is stored as %s is, so no chunk is written. Only the pages of '%s' whose bounds do not fit are read."
              .formatted(next.type(), old.type(), old.name()));
    }
    return List.of(
        "converting: column '%s' is written as %s. Every other chunk stays."
            .formatted(old.name(), next.type()));
  }

  @Override
  public void run(Round round) {
    if (next.equals(old)) {
      round.share(before);
      return;
    }
    if (rekeying != null) {
      rekeying.run(round);
      return;
    }
    EvolveStep.Builder step = EvolveStep.newBuilder().setComputing(computing());
    round.eachTablet(
        keepsChunks() ? "checking" : "converting", step, round.output(0, replacing(old, next)));
  }

  private EvolveStep.Computing computing() {
    return EvolveStep.Computing.newBuilder()
        .setColumn(SchemaWire.write(next))
        .setValues(ScanWire.write(Expressions.column(old)))
        .setReplacedId(old.id())
        .build();
  }

  private boolean keepsChunks() {
    return ExactCast.keepsStoredForm(old.type(), next.type());
  }

  private @Nullable Object convertDefault(DataType type) {
    ExactCast cast = new ExactCast(old.type(), type);
    try {
      return cast.convert(old.defaultValue());
    } catch (Failure e) {
      throw Failure.causedBy(
          e,
          e.code(),
          "Cannot change the default of column '%s' to %s. %s",
          old.name(),
          type,
          e.getMessage());
    }
  }
}
