package dev.stoa.cluster.security;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.stoa.cluster.keys.Secret;
import dev.stoa.cluster.rpc.Rules;
import dev.stoa.proto.api.CoordinatorGrpc;
import dev.stoa.proto.format.PasswordHash;
import dev.stoa.proto.rpc.Authorization;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Base64;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AuthenticatorTest {
  private static final String SECRET = "The secret of a cluster in a test.";
  private static final Duration LIFETIME = Duration.ofHours(1);

  private final String token = at(Duration.ZERO).login("STOA", SECRET, "here").getToken();

  @Test
  void aTokenExpiresAndBuysNoOther() {
    Caller caller = at(LIFETIME.minusMillis(1)).authenticate("bearer " + token, "there");

    assertThat(caller.isAdmin()).isTrue();
    assertThat(caller.login()).isEmpty();
    assertThatThrownBy(caller::requireServer).hasMessageContaining("own servers");
    assertThatThrownBy(() -> at(LIFETIME).recheck(caller)).hasMessageContaining("expired");
    assertThatThrownBy(() -> at(LIFETIME).authenticate(Authorization.BEARER + token, "here"))
        .hasMessageContaining("expired");
  }

  @Test
  void noBitOfATokenCanBeChanged() {
    for (int bit = 0; bit < Base64.getUrlDecoder().decode(token).length * 8; bit++) {
      byte[] bytes = Base64.getUrlDecoder().decode(token);
      bytes[bit / 8] ^= (byte) (1 << (bit % 8));
      String changed = Authorization.BEARER + Base64.getUrlEncoder().encodeToString(bytes);
      assertThatThrownBy(() -> at(Duration.ZERO).authenticate(changed, "here"))
          .hasMessageContaining("not one of this cluster's");
    }
  }

  @Test
  void guessingIsSlowedHoweverTheNameIsSpelt() {
    Authenticator authenticator = at(Duration.ZERO);
    failUntilSlowed(
        guess -> authenticator.login(guess % 2 == 0 ? "stoa" : "Stoa", "guess " + guess, "here"));

    assertThat(authenticator.failedLogins()).isBetween(3L, 10L);
    assertThat(authenticator.login("stoa", SECRET, "elsewhere").getToken()).isNotEmpty();
  }

  @Test
  void aClientWithAnOldPasswordIsSlowedAndLocksNobodyOut() {
    Authenticator authenticator = at(Duration.ZERO);
    failUntilSlowed(guess -> authenticator.login("stoa", "the old one", "here"));

    assertThat(authenticator.login("stoa", SECRET, "here").getToken()).isNotEmpty();
  }

  @Test
  void aPasswordIsSaltedAndMustNotBeShort() {
    Passwords passwords = at(Duration.ZERO).passwords();
    PasswordHash first = passwords.hash("the same words");

    assertThat(passwords.hash("the same words").getHash()).isNotEqualTo(first.getHash());
    assertThat(first.getIterations()).isEqualTo(1000);
    assertThat(Passwords.matches("the same words", first)).isTrue();
    assertThat(Passwords.matches("the same word", first)).isFalse();
    assertThatThrownBy(() -> passwords.hash("7 chars")).hasMessageContaining("from 8");
  }

  @Test
  void aMethodWithoutARuleIsAnError() {
    assertThatThrownBy(() -> new Rules().requireRule(CoordinatorGrpc.getDropTableMethod()))
        .hasMessageContaining("DropTable");
  }

  private static void failUntilSlowed(IntFunction<?> login) {
    assertThat(IntStream.range(0, 1000).mapToObj(guess -> catchThrowable(() -> login.apply(guess))))
        .allMatch(refusal -> refusal.getMessage().matches("(The user or the|Too many logins).*"))
        .anyMatch(refusal -> refusal.getMessage().startsWith("Too many logins"));
  }

  private static Authenticator at(Duration time) {
    return new Authenticator(
        new Secret(SECRET),
        LIFETIME,
        1000,
        new UserDirectory(name -> Optional.empty()),
        Clock.fixed(Instant.EPOCH.plus(time), ZoneOffset.UTC));
  }
}
