package dev.stoa.sql.plan;

import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.sql.catalog.Table;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.schema.impl.AbstractSchema;
import org.apache.calcite.schema.impl.AbstractTable;
import org.apache.calcite.schema.lookup.LikePattern;
import org.apache.calcite.schema.lookup.Lookup;
import org.apache.calcite.schema.lookup.Named;
import org.jspecify.annotations.Nullable;

/** Shows Calcite the tables that it asks for, and remembers which those were. */
final class PlannerSchema extends AbstractSchema {
  private final Tables tables;
  private final Map<Long, Table> used = new LinkedHashMap<>();

  PlannerSchema(Tables tables) {
    this.tables = tables;
  }

  Collection<Table> usedTables() {
    return used.values();
  }

  @Override
  public Lookup<org.apache.calcite.schema.Table> tables() {
    return new Lookup<>() {
      @Override
      public org.apache.calcite.schema.@Nullable Table get(String name) {
        return Named.entityOrNull(getIgnoreCase(name));
      }

      @Override
      public @Nullable Named<org.apache.calcite.schema.Table> getIgnoreCase(String name) {
        Table table = tables.find(name).orElse(null);
        if (table == null) {
          return null;
        }
        used.put(table.id(), table);
        return new Named<>(table.name(), new Columns(table.schema()));
      }

      @Override
      public Set<String> getNames(LikePattern pattern) {
        return Set.of();
      }
    };
  }

  private static final class Columns extends AbstractTable {
    private final Schema schema;

    Columns(Schema schema) {
      this.schema = schema;
    }

    @Override
    public RelDataType getRowType(RelDataTypeFactory factory) {
      RelDataTypeFactory.Builder row = factory.builder();
      for (Column column : schema.columns()) {
        row.add(column.name(), Types.toCalcite(column.type(), column.nullable()));
      }
      return row.build();
    }
  }
}
