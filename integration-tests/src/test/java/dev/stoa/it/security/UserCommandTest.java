package dev.stoa.it.security;

import static dev.stoa.it.security.SecureCluster.OWNER;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import com.google.common.collect.ObjectArrays;
import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.Terminal;
import dev.stoa.client.Credentials;
import dev.stoa.client.StoaClient;
import dev.stoa.client.internal.Connection;
import dev.stoa.proto.api.ChangeUserRequest;
import java.io.ByteArrayInputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

/** The commands on a cluster with users, and what the log says of them. */
@Timeout(120)
class UserCommandTest {
  private static final String FIRST = "hunter2 the first";
  private static final String SECOND = "hunter2 the second";

  private final SecureCluster cluster = SecureCluster.get();
  private final Login owner = new Login(OWNER, cluster.password(OWNER));
  private final Logger stoa = (Logger) LoggerFactory.getLogger("dev.stoa");
  private final Level levelBefore = stoa.getLevel();
  private final List<String> log = new CopyOnWriteArrayList<>();
  private final AppenderBase<ILoggingEvent> recorder =
      new AppenderBase<>() {
        @Override
        protected void append(ILoggingEvent event) {
          log.add(event.getFormattedMessage());
        }
      };

  private record Login(String user, String password) {}

  @BeforeEach
  void record() {
    recorder.start();
    stoa.addAppender(recorder);
    stoa.setAdditive(false);
    stoa.setLevel(Level.TRACE);
  }

  @AfterEach
  void findNoSecretInTheLog() {
    stoa.setLevel(levelBefore);
    stoa.setAdditive(true);
    stoa.detachAppender(recorder);
    assertThat(String.join("\n", log)).doesNotContain("hunter2", owner.password(), "Bearer");
  }

  @Test
  void aUserComesChangesAndGoes() {
    Login analyst = new Login("analyst", FIRST);
    assertThat(user(owner, "short", "add", "analyst")).startsWith("1 ").contains("from 8");
    assertThat(user(owner, "", "grant", "analyst", "read")).startsWith("2 ");
    assertThat(user(owner, "", "remove", "stoa")).contains("built in");
    assertThat(user(owner, "", "remove", "../x")).contains("cannot name a user");
    assertThat(user(owner, FIRST + "\r\n", "add", "Analyst")).startsWith("0 ");
    assertThat(user(owner, "", "grant", "analyst", "admin", "two\nlines")).startsWith("0 ");
    assertThat(user(owner, "", "revoke", "analyst", "--all-tables")).contains("has no grant");
    assertThat(user(analyst, "", "list", "--format", "json"))
        .contains(
            "[{\"user\":\"analyst\",\"right\":\"admin\",\"table\":\"two\\nlines\",\"allTables\":false}]");
    assertThat(user(analyst, "", "grant", "analyst", "admin", "--all-tables"))
        .contains("lacks the admin right");
    assertThat(run(analyst, "", "sql", "CREATE TABLE \"two\nlines\" (n INT)")).startsWith("0 ");

    try (StoaClient earlier =
            StoaClient.connect(
                cluster.leader().address(),
                Credentials.of("analyst", FIRST).withTls(cluster.keys().certificate()));
        Connection thief =
            Connection.open(
                cluster.leader().address(), cluster.identity(OWNER).withLogin("analyst", FIRST))) {
      ChangeUserRequest.Builder blindly =
          ChangeUserRequest.newBuilder()
              .setName("analyst")
              .setSetPassword(ChangeUserRequest.Password.newBuilder().setPassword(SECOND));
      assertThatThrownBy(() -> thief.admin().changeUser(blindly))
          .hasMessageContaining("password is wrong");
      assertThat(user(analyst, SECOND, "password", "analyst")).startsWith("0 ");
      assertThatThrownBy(earlier::listTables).hasMessageContaining("new password");
    }
    Login changed = new Login("analyst", SECOND);
    assertThat(run(analyst, "", "sql", "SELECT 1")).startsWith("1 ").contains("password is wrong");
    assertThat(run(changed, "", "sql", "SELECT 1")).startsWith("0 ");
    assertThat(user(owner, "", "remove", "analyst")).startsWith("0 ");
    assertThat(run(changed, "", "sql", "SELECT 1")).startsWith("1 ");

    assertThat(log)
        .noneMatch(line -> line.contains("two\nlines"))
        .anyMatch(line -> line.matches("stoa at .*ChangeUser .*name: \"Analyst\" add \\{ }.*: OK"))
        .anyMatch(line -> line.matches("analyst at .*ChangeUser .*ADMIN.*: PERMISSION_DENIED"))
        .anyMatch(line -> line.matches("analyst at .*CreateTable .*two.nlines.*: OK"))
        .contains("analyst at 127.0.0.1: a login failed");
  }

  @Test
  void onlyAnAdministratorNamesPathsOfTheServers(@TempDir Path folder) throws Exception {
    Login writer = new Login(SecureCluster.WRITER, cluster.password(SecureCluster.WRITER));
    String remote = cluster.config().hdfsRoot() + "-input.csv";
    Path local = Files.writeString(folder.resolve("rows.csv"), "id,note\n1,private\n");
    try (FileSystem hdfs =
        FileSystem.newInstance(cluster.config().hdfsRoot(), new Configuration())) {
      hdfs.copyFromLocalFile(
          new org.apache.hadoop.fs.Path(local.toUri()), new org.apache.hadoop.fs.Path(remote));
    }
    String backups = "hdfs://key:hunter2@127.0.0.1:1/backups";

    assertThat(run(writer, "", "load", "kept", local.toString(), "--upsert")).startsWith("0 ");
    assertThat(run(writer, "", "load", "kept", remote, "--upsert")).contains("admin right on all");
    assertThat(run(writer, "", "admin", "backup", backups)).contains("admin right on all");
    assertThat(run(owner, "", "load", "kept", remote, "--upsert")).startsWith("0 ");
  }

  private String user(Login login, String input, String... words) {
    return run(
        login, input, ObjectArrays.concat(new String[] {"admin", "user"}, words, String.class));
  }

  /** Returns the exit status, and then all that was printed. */
  private String run(Login login, String input, String... words) {
    StringWriter printed = new StringWriter();
    Terminal terminal =
        new Terminal(
            new ByteArrayInputStream(input.getBytes(StandardCharsets.UTF_8)),
            printed,
            new PrintWriter(printed),
            Map.of(
                "STOA_ADDRESS", cluster.standby().address(),
                "STOA_TLS_TRUST", cluster.keys().certificate().toString(),
                "STOA_USER", login.user(),
                "STOA_PASSWORD", login.password()),
            false,
            false);
    return StoaCommand.run(terminal, words) + " " + printed;
  }
}
