package dev.stoa.trojan.rewrite;

import com.google.common.collect.Lists;
import com.google.common.collect.Sets;
import dev.stoa.core.error.Failure;
import dev.stoa.core.vector.Batch;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.HostTable;
import dev.stoa.trojan.host.ResultColumn;
import dev.stoa.trojan.host.TableName;
import dev.stoa.trojan.host.Transaction;
import dev.stoa.trojan.host.Unsuited;
import dev.stoa.trojan.store.ColumnCache;
import dev.stoa.trojan.store.Columns;
import dev.stoa.trojan.store.Layout;
import dev.stoa.trojan.store.Snapshot;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlSelect;
import org.jspecify.annotations.Nullable;

/** The choice, for each table of one query, between its columns and its rows. For one thread. */
public final class Plan implements AutoCloseable {
  /** What a plan is for. */
  public record Purpose(boolean onlyIfFaster, boolean onlyWhole, boolean runs) {}

  /** A result that the columns have given whole. */
  public interface Rows {
    List<Batch> batches();

    @Nullable Object read(Batch batch, int row, int column);
  }

  private record Chosen(Part part, Columns columns) {}

  private static final double MAX_HELD_VALUES = Columns.MAX_RESULT_BYTES / 64.0;

  private final Host host;
  private final ColumnCache cache;
  private final Purpose purpose;
  private final List<String> notes = new ArrayList<>();
  private final List<Chosen> chosen = new ArrayList<>();
  private final Set<SqlSelect> regrouped = Sets.newIdentityHashSet();
  private List<ResultColumn> result = List.of();
  private String rewritten = "";
  private boolean alone;
  private Host.Forecast forecast = new Host.Forecast(0, 0);
  private @Nullable Transaction transaction;
  private @Nullable Savepoint beforeHandOver;

  /** Begins a transaction, unless no table has columns. Fails if the host refuses the query. */
  public Plan(Host host, ColumnCache cache, String sql, Purpose purpose) throws SQLException {
    this.host = host;
    this.cache = cache;
    this.purpose = purpose;
    try {
      choose(new QueryText(host, sql));
    } catch (Unsuited e) {
      abandon(e.reason());
    } catch (SQLException | RuntimeException e) {
      close();
      throw e;
    }
  }

  public boolean usesColumns() {
    return !chosen.isEmpty();
  }

  public boolean isWhole() {
    return usesColumns() && chosen.get(0).part() instanceof WholeQuery;
  }

  public List<ResultColumn> result() {
    return result;
  }

  /** Returns whether the host expects too many rows to hold at once. */
  public boolean isLarge() {
    return forecast.rows() * result.size() > MAX_HELD_VALUES;
  }

  /** Returns lines for people. */
  public List<String> notes() {
    return List.copyOf(notes);
  }

  /** Computes a whole result. Returns nothing if it falls to the row table after all. */
  public Optional<Rows> compute() throws SQLException {
    WholeQuery query = (WholeQuery) chosen.get(0).part();
    try {
      List<Batch> batches = chosen.get(0).columns().scan(query.spec());
      return Optional.of(
          new Rows() {
            @Override
            public List<Batch> batches() {
              return batches;
            }

            @Override
            public @Nullable Object read(Batch batch, int row, int column) {
              return query.read(batch, row, column);
            }
          });
    } catch (Unsuited | Failure e) {
      abandon(String.valueOf(e.getMessage()));
      return Optional.empty();
    }
  }

  /** Gives the host its temporary tables, and returns the query on them; or nothing, likewise. */
  public Optional<String> handOver() throws SQLException {
    Connection connection = host.connection();
    beforeHandOver = connection.setSavepoint();
    try {
      for (Chosen next : chosen) {
        ((Subquery) next.part()).handOver(next.columns().scan(next.part().spec()));
      }
      if (!alone && Objects.requireNonNull(transaction).isOwn()) {
        host.favourIndexes();
      }
      checkRewritten();
      return Optional.of(rewritten);
    } catch (Unsuited | Failure e) {
      connection.rollback(beforeHandOver);
      abandon(String.valueOf(e.getMessage()));
      return Optional.empty();
    }
  }

  /**
   * Is asked once the host has run its part. Returns false, undoes that part and falls to the row
   * table, if it may have seen other tables at a moment at which the columns were no longer
   * current.
   */
  public boolean confirm() throws SQLException {
    if (!alone && !host.keepsSnapshot()) {
      for (Chosen next : chosen) {
        if (!next.columns().snapshot().isCurrent(host)) {
          host.connection().rollback(beforeHandOver);
          abandon("a table changed while it was joined, and the transaction keeps no snapshot");
          return false;
        }
      }
    }
    host.connection().releaseSavepoint(beforeHandOver);
    return true;
  }

  /** Commits what the host's part of the query may have done. */
  public void commit() throws SQLException {
    if (transaction != null) {
      transaction.commit();
    }
  }

  @Override
  public void close() throws SQLException {
    if (transaction != null) {
      transaction.close();
    }
  }

  private void choose(QueryText text) throws SQLException {
    Map<Leaf, TableName> tables = new LinkedHashMap<>();
    for (Leaf leaf : Leaf.of(text.root())) {
      TableName table = host.resolve(leaf.table().names);
      if (host.hasColumns(table)) {
        tables.put(leaf, table);
      }
    }
    if (tables.isEmpty()) {
      throw new Unsuited("it reads no table with Trojan Columns in a place where they could serve");
    }
    alone = readsOneTable(text.root(), tables.keySet().iterator().next());
    transaction = host.beginReading(List.copyOf(tables.values()));
    if (!host.isolatesStatements()) {
      throw new Unsuited("this isolation level may give each table another snapshot");
    }
    result = host.resultColumns(text.original());
    forecast = host.forecast(text.original());
    if (purpose.onlyIfFaster() && forecast.nanos() < Choice.MARGIN * Choice.OVERHEAD) {
      throw new Unsuited("the host has a quick way, such as an index");
    }
    for (Map.Entry<Leaf, TableName> table : tables.entrySet()) {
      try {
        notes.add(
            table.getValue() + ": columns; " + choose(text, table.getKey(), table.getValue()));
      } catch (Unsuited | Failure e) {
        notes.add(table.getValue() + ": row table, because " + e.getMessage());
      }
    }
    if (!usesColumns()) {
      close();
    } else if (!isWhole()) {
      rewritten = text.edited();
      notes.add("The host then runs: " + rewritten.strip().replaceAll("\\s+", " "));
    }
  }

  private String choose(QueryText text, Leaf leaf, TableName name) throws SQLException {
    HostTable table = host.describe(name).orElseThrow(() -> new Unsuited("it is gone"));
    int maxChanges =
        (int)
            Math.min(
                Snapshot.MAX_CHANGES,
                purpose.onlyIfFaster() ? forecast.nanos() / (4 * Choice.CHANGE) : Double.MAX_VALUE);
    Snapshot snapshot = Snapshot.read(host, table, maxChanges);
    Columns columns = new Columns(host, snapshot, cache);
    Part part = partOf(text, leaf, snapshot.layout());
    String note = part.describe();
    if (purpose.onlyIfFaster()) {
      Choice choice = new Choice(host, columns, part, forecast.nanos(), alone);
      choice.requireGain(purpose.runs() ? cache : null);
      note += "; " + choice;
    }
    if (part instanceof Subquery subquery) {
      subquery.rewrite();
      if (part.spec().aggregated()) {
        regrouped.add(leaf.select());
      }
    }
    chosen.add(new Chosen(part, columns));
    return note;
  }

  private Part partOf(QueryText text, Leaf leaf, Layout layout) throws SQLException {
    try {
      return new WholeQuery(host, text.root(), leaf, layout, result);
    } catch (Unsuited e) {
      if (purpose.onlyWhole()) {
        throw e;
      }
      return new Subquery(
          host, text, leaf, layout, regrouped.contains(leaf.select()) ? null : result);
    }
  }

  /** The last guard: a temporary table has no key, for one, on which GROUP BY may have relied. */
  private void checkRewritten() throws SQLException {
    List<ResultColumn> after;
    try {
      after = host.resultColumns(rewritten);
    } catch (SQLException e) {
      throw new Unsuited(
          "the host refuses it on a temporary table: %s", String.valueOf(e.getMessage()));
    }
    if (!Lists.transform(after, ResultColumn::shape)
        .equals(Lists.transform(result, ResultColumn::shape))) {
      throw new Unsuited("its result would have other columns on a temporary table");
    }
    if (purpose.onlyIfFaster() && host.forecast(rewritten).nanos() > forecast.nanos()) {
      throw new Unsuited("the host needs the row table's indexes");
    }
  }

  private static boolean readsOneTable(SqlNode query, Leaf leaf) {
    int[] selects = {0};
    QueryText.walk(
        query,
        node -> {
          selects[0] += node instanceof SqlSelect ? 1 : 0;
          return true;
        });
    return selects[0] == 1 && leaf.isAlone();
  }

  private void abandon(String reason) throws SQLException {
    chosen.clear();
    notes.clear();
    notes.add("Row table, because " + reason);
    close();
  }
}
