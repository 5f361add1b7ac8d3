package dev.stoa.trojan.rewrite;

import com.google.common.collect.Sets;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.HostColumn;
import dev.stoa.trojan.host.ResultColumn;
import dev.stoa.trojan.host.TableName;
import dev.stoa.trojan.host.TemporaryTable;
import dev.stoa.trojan.host.Unsuited;
import dev.stoa.trojan.store.Layout;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.util.Litmus;
import org.jspecify.annotations.Nullable;

/**
 * A leaf whose rows go to the host in a temporary table, which takes its place in the query. They
 * have the columns that the rest of the select names. If it aggregates, they are grouped by those
 * columns, and the host aggregates the groups' aggregates.
 */
final class Subquery extends Part {
  private static final AtomicLong tables = new AtomicLong();
  private static final Pattern SYSTEM_COLUMNS =
      Pattern.compile("ctid|[xc]m(in|ax)|tableoid|(?i:_rowid_|rownum)");

  private final Host host;

  private final String name = "trojan part " + tables.incrementAndGet();
  private final Set<HostColumn> columns = new LinkedHashSet<>();
  private final List<Runnable> edits = new ArrayList<>();
  private final @Nullable Regrouping regrouping;

  /** What is computed beside the columns, and its definitions by name. */
  private final List<Expression> computed = new ArrayList<>();

  private final Map<String, String> computedDefinitions = new LinkedHashMap<>();

  /** Takes the query's result if it is to aggregate where it can, and else null. */
  Subquery(Host host, QueryText text, Leaf leaf, Layout layout, @Nullable List<ResultColumn> result)
      throws SQLException {
    super(host, leaf, layout);
    this.host = host;

    this.regrouping =
        result == null
            ? null
            : Regrouping.of(host, text, leaf, translator(), layout, result).orElse(null);
    Set<SqlNode> replaced = Sets.newIdentityHashSet();
    replaced.addAll(pushed());
    replaced.add(leaf.table());
    if (regrouping != null) {
      replaced.addAll(regrouping.calls());
      edits.addAll(regrouping.edits());
    }
    findAllColumns(replaced);
    if (regrouping == null && result != null) {
      computeArithmetic(text, replaced, result);
    }
    if (columns.isEmpty() && computed.isEmpty() && regrouping == null) {
      columns.add(layout.stored().get(0));
    }
    pushed().forEach(conjunct -> edits.add(text.replacement(conjunct, "TRUE")));
    edits.add(
        text.replacement(
            leaf.table(),
            host.temporary(name)
                + (leaf.givenAlias() == null ? " AS " + TableName.quote(leaf.alias()) : "")));
  }

  @Override
  ScanSpec spec() {
    List<Expression> outputs =
        Stream.concat(columns.stream().map(HostColumn::value), computed.stream()).toList();
    return regrouping == null
        ? ScanSpec.select(filter(), outputs)
        : ScanSpec.aggregate(filter(), outputs, regrouping.partials());
  }

  /** Puts the temporary table in the query's text. */
  void rewrite() {
    edits.forEach(Runnable::run);
  }

  /** Makes the temporary table from the scan's result. */
  void handOver(List<Batch> rows) throws SQLException {
    Map<String, String> definitions = new LinkedHashMap<>();
    columns.forEach(
        column -> definitions.put(TableName.quote(column.name()), TableName.quote(column.name())));
    definitions.putAll(computedDefinitions);
    if (regrouping != null) {
      definitions.putAll(regrouping.definitions());
    }
    // A scan without keys has one group even without rows, which a join must not see.
    boolean empty =
        regrouping != null
            && columns.isEmpty()
            && ((IntegerVector) rows.get(0).column(0)).get(0) == 0;
    host.handOver(
        new TemporaryTable(
            name, layout().table().name(), leaf().alias(), definitions, spec().resultTypes()),
        empty ? List.of() : rows);
  }

  /** Does so only if the host then has no more values to take. */
  private void computeArithmetic(QueryText text, Set<SqlNode> replaced, List<ResultColumn> result) {
    Arithmetic arithmetic = new Arithmetic(leaf(), translator());
    int plainWidth = columns.size();
    findAllColumns(Sets.union(replaced, arithmetic.nodes()));
    Optional<List<Runnable>> labels = leaf().keepLabels(text, arithmetic.nodes(), result);
    if (labels.isEmpty() || columns.size() + arithmetic.values().size() > plainWidth) {
      findAllColumns(replaced);
      return;
    }
    edits.addAll(labels.get());
    edits.addAll(arithmetic.edits(text, leaf()));
    computed.addAll(arithmetic.values());
    computedDefinitions.putAll(arithmetic.definitions(text));
  }

  private void findAllColumns(Set<SqlNode> replaced) {
    columns.clear();
    findColumns(leaf().select(), replaced);
    leaf().order().stream()
        .filter(key -> !namesAnOutput(key))
        .forEach(key -> findColumns(key, replaced));
  }

  private boolean namesAnOutput(SqlNode orderKey) {
    SqlNode key = orderKey;
    while (key.isA(EnumSet.of(SqlKind.DESCENDING, SqlKind.NULLS_FIRST, SqlKind.NULLS_LAST))) {
      key = ((SqlCall) key).operand(0);
    }
    SqlNode bare = key;
    return leaf().select().getSelectList().stream()
        .anyMatch(
            item ->
                item.getKind() == SqlKind.AS
                    && ((SqlCall) item).operand(1).equalsDeep(bare, Litmus.IGNORE));
  }

  /** Takes every column that a name could mean, which may be more than it does. */
  private void findColumns(SqlNode within, Set<SqlNode> replaced) {
    QueryText.walk(
        within,
        node -> {
          if (replaced.contains(node) || Regrouping.countsRows(node)) {
            return false;
          }
          if (node.getKind() == SqlKind.AS) {
            findColumns(((SqlCall) node).operand(0), replaced);
            return false;
          }
          if (node instanceof SqlIdentifier identifier) {
            addColumn(identifier);
          }
          return true;
        });
  }

  private void addColumn(SqlIdentifier identifier) {
    List<String> names = identifier.names;
    boolean qualified = names.size() == 2 && names.get(0).equals(leaf().alias());
    if (identifier.isStar() && (qualified || names.size() == 1)) {
      columns.addAll(allColumns());

      return;
    }
    Optional<HostColumn> column = layout().table().column(names.get(qualified ? 1 : 0));
    if (column.isPresent()) {
      requireStored(column.get());
      columns.add(column.get());
    } else if (names.contains(leaf().alias()) || SYSTEM_COLUMNS.matcher(names.get(0)).matches()) {
      throw new Unsuited("it uses %s, which only the row table has", identifier);
    }
  }
}
