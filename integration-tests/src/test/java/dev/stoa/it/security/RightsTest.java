package dev.stoa.it.security;

import static dev.stoa.it.security.SecureCluster.GUEST;
import static dev.stoa.it.security.SecureCluster.OWNER;
import static dev.stoa.it.security.SecureCluster.READER;
import static dev.stoa.it.security.SecureCluster.TABLE;
import static dev.stoa.it.security.SecureCluster.WRITER;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.client.Credentials;
import dev.stoa.client.Row;
import dev.stoa.client.StoaClient;
import dev.stoa.client.StoaException;
import dev.stoa.client.Table;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Load;
import dev.stoa.client.internal.LoadRows;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.RenewLoadRequest;
import dev.stoa.proto.api.Right;
import dev.stoa.proto.rpc.Authorization;
import io.grpc.Status;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What users can and cannot do through the SDK, SQL and JDBC. */
@Timeout(120)
class RightsTest {
  private static final String ALL = "SELECT note FROM " + TABLE + " WHERE id = 1";

  private final SecureCluster cluster = SecureCluster.get();

  @Test
  void aReaderReadsAndNoMore() {
    try (StoaClient reader = cluster.connect(READER);
        StoaClient guest = cluster.connect(GUEST)) {
      assertThat(reader.listTables()).containsExactly(TABLE);
      assertThat(column(reader, ALL)).containsExactly("private");
      assertThat(column(reader, "WITH other AS (" + ALL + ") SELECT o.note FROM other o"))
          .containsExactly("private");
      for (String statement :
          List.of(
              "UPDATE kept SET note = 'x'",
              "DELETE FROM kept",
              "INSERT INTO kept VALUES (2, 'x'), (3, 'x'), (4, 'x'), (5, 'x')",
              "INSERT INTO kept SELECT id + 1, note FROM kept",
              "CREATE TABLE mine AS SELECT * FROM kept",
              "COPY TABLE kept TO mine",
              "ALTER TABLE kept DROP COLUMN note",
              "DROP TABLE kept")) {
        assertDenied(() -> reader.sql(statement), "User 'reader' lacks");
      }

      // The plan is in the cache by now.
      for (String query :
          List.of(ALL, "EXPLAIN " + ALL, "DESCRIBE kept", "SHOW HISTORY FOR kept")) {
        assertDenied(() -> guest.sql(query), "the read right on a table named 'kept'");
      }
      assertDenied(() -> guest.sql("SELECT * FROM kep"), "a table named 'kep'.");
      assertThat(column(guest, "SHOW TABLES")).isEmpty();
      assertThat(column(guest, "SELECT 1")).containsExactly(1);
    }
  }

  @Test
  void aChangeOfRightsReachesConnectionsThatAreOpen() {
    cluster.execute("CREATE TABLE shifting (id BIGINT PRIMARY KEY, s VARCHAR) WITH (tablets = 2)");
    cluster.grant(GUEST, Right.WRITE, "SHIFTING");
    try (StoaClient client = cluster.connect(GUEST)) {
      Table table = client.table("shifting");
      for (long id = 0; id < 50; id++) {
        table.upsert(Map.of("id", id % 5, "s", "old"));
      }
      assertThat(client.sql("UPDATE shifting SET s = 'all'").changedRows()).hasValue(5);

      cluster.grant(GUEST, Right.READ, "shifting");
      assertDenied(
          () -> table.upsert(Map.of("id", 1L, "s", "new")), "write right on table 'shifting'");
      assertThat(table.get(1L).orElseThrow().getString("s")).isEqualTo("all");

      cluster.grant(GUEST, Right.NO_RIGHT, "shifting");
      assertDenied(() -> table.get(1L), "read right on this table");
    }
  }

  @Test
  void anAdministratorOfSomeTablesEvolvesThemAndSeesOnlyTheirJobs() {
    String user = cluster.addUser("steward");
    cluster.grant(user, Right.ADMIN, "staff");
    cluster.grant(user, Right.ADMIN, "homes");
    cluster.execute("COPY TABLE kept TO elsewhere");
    try (StoaClient client = cluster.connect(user);
        Connection connection =
            Connection.open(cluster.standby().address(), cluster.identity(user))) {
      connection
          .sql(
              "CREATE TABLE staff AS SELECT * FROM (VALUES (1, 'a', 'x'), (1, 'b', 'x'), (2, 'a', 'y')) v (e, skill, home)")
          .close();
      assertDenied(
          () -> client.sql("RENAME TABLE staff TO other"), "admin right on a table named 'other'");
      assertDenied(() -> client.sql("UNION TABLES staff, kept INTO homes"), "'kept'");
      client.sql("DECOMPOSE TABLE staff INTO staff (e, skill), homes (e, home) DROP SOURCE");

      assertThat(column(client, "SELECT home FROM homes ORDER BY e")).containsExactly("x", "y");
      assertThat(connection.admin().listJobs()).extracting(Job::getTable).containsOnly("staff");
      assertThat(connection.admin().listUsers())
          .singleElement()
          .matches(own -> own.getName().equals(user));
    }
  }

  @Test
  void onlyItsUserLearnsWhyALoadFailed() {
    try (Connection writer = Connection.open(cluster.leader().address(), cluster.identity(WRITER));
        RawCalls raw = new RawCalls(cluster.leader().address(), cluster.trust());
        Load load = writer.beginLoad(TABLE)) {
      LoadRows rows = new LoadRows(load);
      rows.columns().get(0).appendLong(1);
      rows.columns().get(1).appendNull();
      var unused = rows.endRow();
      rows.flush();
      assertThatThrownBy(load::commit).hasMessageContaining("id = 1");

      Map.of(WRITER, Status.Code.ALREADY_EXISTS, READER, Status.Code.PERMISSION_DENIED)
          .forEach(
              (user, code) ->
                  assertThat(
                          raw.call(
                                  CoordinatorGrpc.getRenewLoadMethod().getFullMethodName(),
                                  Authorization.basic(user, cluster.password(user)),
                                  RenewLoadRequest.newBuilder()
                                      .setLoadId(load.invitation().getLoadId())
                                      .build()
                                      .toByteString())
                              .code())
                      .isEqualTo(code));
    }
  }

  @Test
  void jdbcPassesTheSameCheck() throws SQLException {
    try (java.sql.Connection writer = jdbc(WRITER, cluster.password(WRITER));
        java.sql.Connection guest = jdbc(GUEST, cluster.password(GUEST));
        Statement statement = writer.createStatement();
        Statement refused = guest.createStatement()) {
      assertThat(statement.executeUpdate("UPDATE kept SET note = 'private'")).isEqualTo(1);
      try (ResultSet rows = statement.executeQuery(ALL)) {
        assertThat(rows.next()).isTrue();
        assertThat(rows.getString(1)).isEqualTo("private");
      }
      assertThatThrownBy(() -> statement.executeUpdate("DROP TABLE kept"))
          .hasMessageContaining("admin right");
      assertThatThrownBy(() -> refused.executeQuery(ALL)).hasMessageContaining("read right");
      try (ResultSet columns = guest.getMetaData().getColumns(null, null, "%", "%");
          ResultSet keys = writer.getMetaData().getPrimaryKeys(null, null, TABLE)) {
        assertThat(columns.next()).isFalse();
        assertThat(keys.next()).isTrue();
      }
    }
    assertThatThrownBy(() -> jdbc("stranger", "not a password"))
        .hasStackTraceContaining("password is wrong");
  }

  @Test
  void eachMistakeInConnectingIsNamed() {
    String address = cluster.leader().address();
    Credentials owner = Credentials.of(OWNER, cluster.password(OWNER));
    Map.of(
            Credentials.none().withTls(cluster.keys().certificate()),
            "needs a login",
            Credentials.of(OWNER, "a guess").withTls(cluster.keys().certificate()),
            "password is wrong",
            Credentials.none(),
            "if it uses TLS",
            owner,
            "if it uses TLS",
            owner.withTls(Keys.create().certificate()),
            "TLS failed")
        .forEach(
            (credentials, message) ->
                assertThatThrownBy(() -> StoaClient.connect(address, credentials))
                    .hasMessageContaining(message));
    // The certificate is for the address, and not for this name of it.
    assertThatThrownBy(
            () ->
                StoaClient.connect(
                    address.replace("127.0.0.1", "localhost"),
                    owner.withTls(cluster.keys().certificate())))
        .hasMessageContaining("TLS failed");
    assertThat(owner.toString()).doesNotContain(cluster.password(OWNER));
  }

  private java.sql.Connection jdbc(String user, String password) throws SQLException {
    Properties properties = new Properties();
    properties.putAll(
        Map.of(
            "user",
            user,
            "password",
            password,
            "tlsRootCerts",
            cluster.keys().certificate().toString()));
    return DriverManager.getConnection(
        "jdbc:arrow-flight-sql://" + cluster.standby().address(), properties);
  }

  private static List<Object> column(StoaClient client, String query) {
    return client.sql(query).toList().stream().map((Row row) -> row.get(0)).toList();
  }

  private static void assertDenied(ThrowingCallable call, String message) {
    assertThatThrownBy(call)
        .hasMessageContaining(message)
        .isInstanceOfSatisfying(
            StoaException.class,
            refusal -> assertThat(refusal.code()).isEqualTo(StoaException.Code.PERMISSION_DENIED));
  }
}
