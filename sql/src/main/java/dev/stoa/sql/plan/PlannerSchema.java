package dev.stoa.sql.plan;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.QueryText;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.calcite.jdbc.CalciteSchema;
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
  /** What a row's tablet and oid are called. No column can have a blank name. */
  private static final List<String> ADDRESS_NAMES = List.of(" ", "  ");

  private static final List<Expression> ADDRESS = List.of(Expressions.TABLET, Expressions.OID);

  private final Tables tables;
  private final QueryText query;
  private final Map<LogicalPlan.TableVersion, Table> used;

  /** The name of this schema in the query; empty for the root. */
  private final String within;

  PlannerSchema(Tables tables, QueryText query) {
    this(tables, query, new LinkedHashMap<>(), "");
  }

  private PlannerSchema(
      Tables tables, QueryText query, Map<LogicalPlan.TableVersion, Table> used, String within) {
    this.tables = tables;
    this.query = query;
    this.used = used;
    this.within = within;
  }

  /** Returns what a column of a table in a plan stands for. */
  static Expression column(Schema schema, int position) {
    int stored = schema.columns().size();
    return position < stored
        ? Expressions.column(schema.columns().get(position))
        : ADDRESS.get(position - stored);
  }

  /** Returns the tables, and the same again within each schema that a query names. */
  CalciteSchema root() {
    CalciteSchema root = CalciteSchema.createRootSchema(false, false, "", this);
    for (String name : query.schemas()) {
      root.add(name, new PlannerSchema(tables, query, used, name));
    }
    return root;
  }

  List<LogicalPlan.TableVersion> versions() {
    return List.copyOf(used.keySet());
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
        Table table = tables.find(query, within, name).orElse(null);
        if (table == null) {
          return null;
        }
        used.put(
            new LogicalPlan.TableVersion(within, table.name(), table.id(), table.schema()), table);
        return new Named<>(table.name(), new Columns(table.schema()));
      }

      @Override
      public Set<String> getNames(LikePattern pattern) {
        return Set.of();
      }
    };
  }

  private final class Columns extends AbstractTable {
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
      if (within.equals(QueryText.TARGET)) {
        ADDRESS_NAMES.forEach(name -> row.add(name, Types.toCalcite(DataType.BIGINT, false)));
      }
      return row.build();
    }
  }
}
