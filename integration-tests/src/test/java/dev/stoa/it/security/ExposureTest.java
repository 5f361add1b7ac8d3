package dev.stoa.it.security;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.config.SecurityConfig;
import dev.stoa.coordinator.server.CoordinatorServer;
import dev.stoa.node.server.StorageNodeServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Settings that a server refuses before it opens any port. */
class ExposureTest {
  /** It is kept for documentation, so no machine has it, and a broken check could not bind it. */
  private static final String OUTSIDE = "192.0.2.1";

  private final ClusterConfig local =
      ClusterConfig.of(
          Map.of("hdfs.root", "hdfs://127.0.0.1:1/stoa", "zookeeper.address", "127.0.0.1:2"));
  private final ClusterConfig exposed = local.with(ClusterConfig.BIND_HOST, OUTSIDE);
  private final Keys keys = Keys.create();

  @Test
  void withoutAuthenticationOnlyAFlagAllowsMoreThanLoopback() {
    assertThatThrownBy(() -> CoordinatorServer.start(exposed, 0))
        .hasMessageContaining("--insecure");
    assertThatThrownBy(() -> StorageNodeServer.start(exposed, 0))
        .hasMessageContaining("--insecure");
    ClusterConfig everywhere =
        local.with(Map.of(ClusterConfig.BIND_HOST, "::", ClusterConfig.ADVERTISED_HOST, OUTSIDE));
    assertThatThrownBy(everywhere::bindAddress).hasMessageContaining("--insecure");
    assertThatThrownBy(keys.securing(exposed).with(SecurityConfig.SECRET_FILE, "")::bindAddress)
        .hasMessageContaining("--insecure");

    assertThat(exposed.withInsecure(true).bindAddress().getHostAddress()).isEqualTo(OUTSIDE);
    assertThat(keys.securing(exposed).bindAddress().getHostAddress()).isEqualTo(OUTSIDE);
  }

  @Test
  void passwordsNeverLeaveLoopbackInTheClear() {
    ClusterConfig plain = exposed.with(SecurityConfig.SECRET_FILE, keys.secretFile().toString());
    assertThatThrownBy(plain.withInsecure(true)::bindAddress).hasMessageContaining("Without TLS");
  }

  @Test
  void eachUnfitFileIsNamed() throws IOException {
    ClusterConfig secured = keys.securing(local);
    assertRefused(secured, SecurityConfig.SECRET_FILE, "missing", "no such file");
    assertRefused(secured, SecurityConfig.TLS_CERTIFICATE, keys.key(), "no certificate");
    assertRefused(
        secured, SecurityConfig.TLS_KEY, keys.certificate(), "no unencrypted private key");
    assertRefused(secured, SecurityConfig.TLS_KEY, Keys.create().key(), "does not belong");
    assertRefused(secured, SecurityConfig.TLS_KEY, "", "Set it to");
    assertRefused(local, SecurityConfig.TLS_KEY, keys.key(), "Set it to");

    Files.writeString(keys.secretFile(), "too brief");
    assertRefused(local, SecurityConfig.SECRET_FILE, keys.secretFile(), "fewer than 32");
    Files.setPosixFilePermissions(keys.secretFile(), PosixFilePermissions.fromString("rw-r--r--"));
    assertRefused(local, SecurityConfig.SECRET_FILE, keys.secretFile(), "every user");
  }

  private static void assertRefused(ClusterConfig config, String key, Object value, String reason) {
    assertThatThrownBy(() -> config.with(key, value.toString()))
        .hasMessageContainingAll("The key 'security.", reason)
        .hasMessageNotContaining("too brief");
  }
}
