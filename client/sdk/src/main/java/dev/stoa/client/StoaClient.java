package dev.stoa.client;

import com.google.common.collect.Lists;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.internal.Admin;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.SqlResult;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * A connection to one cluster. Thread-safe: an application needs only one.
 *
 * <pre>{@code
 * try (StoaClient stoa = StoaClient.connect("localhost:7862")) {
 *   Optional<Row> trip = stoa.table("trips").get(42L);
 * }
 * }</pre>
 */
public final class StoaClient implements AutoCloseable {
  private final Connection connection;

  private StoaClient(Connection connection) {
    this.connection = connection;
  }

  /** As {@link #connect(String, Credentials)}, with {@link Credentials#fromEnvironment}. */
  public static StoaClient connect(String addresses) {
    return connect(addresses, Credentials.fromEnvironment());
  }

  /**
   * Connects to a cluster. The client keeps the password, and logs in again as its tokens age.
   *
   * @param addresses one or more of its coordinators, as {@code HOST:PORT[,HOST:PORT]}; the client
   *     learns the others
   * @throws UnavailableException if none of them answers as the leader
   */
  public static StoaClient connect(String addresses, Credentials credentials) {
    StoaClient client =
        new StoaClient(Errors.call(() -> Connection.open(addresses, credentials.identity())));
    try {
      List<String> unused = client.listTables(); // A wrong address fails here, not at first use.
      client.connection.learnCoordinators();
      return client;
    } catch (RuntimeException e) {
      client.close();
      throw e;
    }
  }

  /**
   * Creates an empty table.
   *
   * @throws TableExistsException if the name is taken
   */
  @CanIgnoreReturnValue
  public Table createTable(TableDefinition definition) {
    return create(definition, false);
  }

  /** Creates an empty table, or returns the one with that name, whatever its columns are. */
  @CanIgnoreReturnValue
  public Table createTableIfNotExists(TableDefinition definition) {
    return create(definition, true);
  }

  /** Begins a load that creates its table: the table appears with its rows, or not at all. */
  public BulkLoad beginLoad(TableDefinition newTable) {
    return Errors.call(
        () ->
            new BulkLoad(
                connection.beginLoad(
                    newTable.name(),
                    newTable.schema(),
                    newTable.tabletCount(),
                    newTable.chosenOptions().message())));
  }

  /**
   * Opens a table.
   *
   * @throws TableNotFoundException if there is none of that name
   */
  public Table table(String name) {
    return Errors.call(() -> new Table(connection, connection.table(name)));
  }

  /** Opens a table, if there is one of that name. */
  public Optional<Table> findTable(String name) {
    return Errors.call(() -> connection.findTable(name).map(table -> new Table(connection, table)));
  }

  /** Returns the names of all tables. */
  public List<String> listTables() {
    return Errors.call(connection::listTables);
  }

  /**
   * Drops a table and its rows. {@link #undropTable} brings it back while its history lasts.
   *
   * @throws TableNotFoundException if there is none of that name
   */
  public void dropTable(String name) {
    Errors.run(() -> connection.dropTable(name, false));
  }

  /** Drops a table and its rows, if there is one of that name. */
  public void dropTableIfExists(String name) {
    Errors.run(() -> connection.dropTable(name, true));
  }

  /**
   * Brings back the table of a name that was dropped last, within its history.
   *
   * @throws TableNotFoundException if there is none
   * @throws TableExistsException if another table has taken the name
   */
  @CanIgnoreReturnValue
  public Table undropTable(String name) {
    return Errors.call(() -> new Table(connection, connection.undropTable(name)));
  }

  /**
   * Gives a table another name. It keeps its history, and those who have it open go on.
   *
   * @throws TableExistsException if the name is taken
   */
  public void renameTable(String name, String newName) {
    Errors.run(() -> connection.renameTable(name, newName, null));
  }

  /** Starts an evolution, and waits as {@link EvolutionJob#await()} does. */
  @CanIgnoreReturnValue
  public EvolutionReport evolve(Evolution evolution) {
    return startEvolution(evolution).await();
  }

  /** Checks an evolution and starts it. The job reports its progress, and can be cancelled. */
  public EvolutionJob startEvolution(Evolution evolution) {
    Admin admin = connection.admin();
    return Errors.call(
        () ->
            new EvolutionJob(
                admin,
                admin.startJob(
                    StartJobRequest.newBuilder().setEvolve(evolution.message(connection)))));
  }

  /** Checks an evolution, and returns what it would do as lines for people. Nothing runs. */
  public List<String> explain(Evolution evolution) {
    return Errors.call(() -> connection.admin().explain(evolution.message(connection)));
  }

  /**
   * Finds the columns of a table that one column determines in every row, and returns the greatest
   * saving first. It changes nothing. An interrupt cancels it.
   */
  public List<Suggestion> suggestDecompositions(String name) {
    List<String> columns = table(name).columns().stream().map(Column::name).toList();
    return Errors.call(
            () ->
                runJob(
                    StartJobRequest.newBuilder()
                        .setSuggest(StartJobRequest.Suggest.newBuilder().setTable(name))))
        .getSuggestionsList()
        .stream()
        .map(found -> new Suggestion(name, columns, found))
        .toList();
  }

  /** Changes those of a table's options that are present. */
  public void alterTable(String name, TableOptions options) {
    Errors.run(() -> connection.alterTable(name, options.message()));
  }

  /**
   * Commits a table's rows at an earlier snapshot as its new rows, and waits for that. What was
   * written in between stays in its history.
   *
   * @throws SnapshotExpiredException if the table's history does not reach back so far
   */
  public void restoreTable(String name, Snapshot snapshot) {
    Errors.run(() -> restore(connection.table(name), snapshot));
  }

  /**
   * Returns one snapshot of some tables, which holds every commit to them acknowledged before this
   * call.
   */
  public Snapshot snapshot(Table table, Table... more) {
    List<TableHandle> handles = Lists.asList(table, more).stream().map(Table::handle).toList();
    return new Snapshot(
        Errors.call(() -> connection.snapshot(handles)),
        handles.stream().map(TableHandle::id).collect(Collectors.toUnmodifiableSet()));
  }

  /**
   * Runs one SQL statement. A statement that is not a query has taken effect on return, and its
   * result needs no closing. Never build a statement from untrusted text: a {@link Scan} keeps
   * values apart from the query.
   */
  @CanIgnoreReturnValue
  public Result sql(String statement) {
    return sql(statement, Duration.ZERO);
  }

  /**
   * As {@link #sql(String)}, but the statement fails as CANCELLED, and its scans stop, if its last
   * row has not been sent in time. A write that is cancelled has changed nothing. A job goes on.
   *
   * @param timeout zero for none
   */
  @CanIgnoreReturnValue
  public Result sql(String statement, Duration timeout) {
    SqlResult result = Errors.call(() -> connection.sql(statement, timeout, job -> {}));
    List<Column> columns = new ArrayList<>();
    for (int i = 0; i < result.names().size(); i++) {
      columns.add(new Column(result.names().get(i), result.types().get(i), true));
    }
    Header header = new Header(columns);
    return new Result(
        () -> header,
        result,
        result.changed(),
        result.job().filter(job -> job.getKind() == Job.Kind.EVOLVE).map(EvolutionReport::new));
  }

  /** Closes the connections, which fails every unfinished result, load and write. */
  @Override
  public void close() {
    connection.close();
  }

  private void restore(TableHandle table, Snapshot snapshot) {
    StartJobRequest.Restore.Builder restore =
        StartJobRequest.Restore.newBuilder()
            .setTable(table.name())
            .setSnapshot(snapshot.optimeFor(table));
    runJob(StartJobRequest.newBuilder().setRestore(restore));
  }

  @CanIgnoreReturnValue
  private Job runJob(StartJobRequest.Builder request) {
    return connection.admin().awaitDone(connection.admin().startJob(request), running -> {});
  }

  private Table create(TableDefinition definition, boolean ifNotExists) {
    return Errors.call(
        () ->
            new Table(
                connection,
                connection.createTable(
                    definition.name(),
                    definition.schema(),
                    definition.tabletCount(),
                    ifNotExists,
                    definition.chosenOptions().message())));
  }
}
