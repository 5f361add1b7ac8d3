package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.client.Credentials;
import dev.stoa.client.Row;
import dev.stoa.client.StoaClient;
import dev.stoa.client.StoaException;
import dev.stoa.client.Table;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Identity;
import dev.stoa.cluster.security.UserDirectory;
import dev.stoa.core.error.Failure;
import dev.stoa.it.security.Keys;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TabletSize;
import java.util.List;

/** The SDK, and beside it the operator's calls that the SDK lacks. Thread-safe. */
public final class TestClient implements AutoCloseable {
  private final String address;
  private final StoaClient sdk;
  private final Connection connection;

  public TestClient(String address) {
    this(address, Credentials.none(), Identity.NONE);
  }

  /** Connects as the owner of a cluster that some keys secure. */
  public TestClient(String address, Keys keys) {
    this(
        address,
        Credentials.of(UserDirectory.OWNER, keys.secret()).withTls(keys.certificate()),
        new Identity(UserDirectory.OWNER, keys.secret(), Identity.readTrust(keys.certificate())));
  }

  private TestClient(String address, Credentials credentials, Identity identity) {
    this.address = address;
    this.sdk = StoaClient.connect(address, credentials);
    this.connection = Connection.open(address, identity);
  }

  /** Returns the code of a public or an internal error, and throws any other. */
  public static ErrorCode codeOf(RuntimeException error) {
    if (error instanceof StoaException refusal) {
      return ErrorCode.valueOf(refusal.code().name());
    }
    if (error instanceof Failure failure) {
      return failure.code();
    }
    throw error;
  }

  public String address() {
    return address;
  }

  public StoaClient sdk() {
    return sdk;
  }

  public Connection connection() {
    return connection;
  }

  public Table table(String name) {
    return sdk.table(name);
  }

  /** Runs a statement that is not a query, and returns how many rows it changed. */
  @CanIgnoreReturnValue
  public long execute(String statement) {
    return sdk.sql(statement).changedRows().orElseThrow();
  }

  public List<List<Object>> rows(String query) {
    return sdk.sql(query).toList().stream().map(Row::values).toList();
  }

  /** Returns a query's first column. */
  public List<Object> column(String query) {
    return rows(query).stream().map(row -> row.get(0)).toList();
  }

  /** Returns a query's one value, a whole number. */
  public long number(String query) {
    return ((Number) column(query).get(0)).longValue();
  }

  public long appendixEntries(String table) {
    return connection.admin().tableStatus(table).getTabletsList().stream()
        .mapToLong(TabletSize::getAppendixEntries)
        .sum();
  }

  public void clean(String table) {
    clean(table, CleaningMode.PROGRESSIVE);
  }

  public void clean(String table, CleaningMode mode) {
    run(
        StartJobRequest.newBuilder()
            .setClean(StartJobRequest.Clean.newBuilder().setTable(table).setMode(mode)));
  }

  @CanIgnoreReturnValue
  public Job split(String table) {
    return run(
        StartJobRequest.newBuilder().setSplit(StartJobRequest.Split.newBuilder().setTable(table)));
  }

  /** Returns how many bytes were deleted. */
  @CanIgnoreReturnValue
  public long collectGarbage() {
    return run(StartJobRequest.newBuilder()
            .setCollectGarbage(StartJobRequest.CollectGarbage.getDefaultInstance()))
        .getBytesDeleted();
  }

  /** Checks all stored data, and fails with CORRUPT_DATA if there is a problem. */
  public void verify() {
    run(StartJobRequest.newBuilder().setVerify(StartJobRequest.Verify.getDefaultInstance()));
  }

  @Override
  public void close() {
    sdk.close();
    connection.close();
  }

  @CanIgnoreReturnValue
  private Job run(StartJobRequest.Builder request) {
    Job job =
        connection.admin().awaitJob(connection.admin().startJob(request).getId(), progress -> {});
    if (job.hasError()) {
      throw new Failure(job.getError(), null);
    }
    assertThat(job.getState()).as(job.getDetail()).isEqualTo(Job.State.DONE);
    return job;
  }
}
