"""TLS from PEM files. The broker's certificate and host name are always verified."""

import ssl

from ._errors import ClusterError
from ._secrets import File, read_secret


def tls_context(
    ca_file: File | None, cert_file: File | None, key_file: File | None, key_password_file: File | None
) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except ssl.SSLError:
        raise ClusterError(f"--ssl-ca-file {ca_file} holds no certificate in PEM format.") from None
    except OSError as error:
        raise ClusterError(f"Cannot read --ssl-ca-file {ca_file}: {error.strerror}.") from None
    # From 3.13 on, Python also insists on extensions that private authorities such as Strimzi's leave out.
    # Kafka's own clients do not. The chain, its dates and the host name are verified all the same.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if cert_file is not None:
        _load_identity(context, cert_file, key_file, key_password_file)
    return context


def _load_identity(
    context: ssl.SSLContext, cert_file: File, key_file: File | None, key_password_file: File | None
) -> None:
    def password() -> str:
        # Without this callback OpenSSL would prompt on the terminal.
        if key_password_file is None:
            raise ClusterError("The client key is encrypted. Give its password in --ssl-key-password-file.")
        return read_secret(key_password_file, "--ssl-key-password-file")

    try:
        context.load_cert_chain(cert_file, key_file, password)
    except ssl.SSLError:
        raise ClusterError(
            "Cannot load the client certificate. --ssl-cert-file and --ssl-key-file must be a matching pair "
            "in PEM format, and --ssl-key-password-file must hold the key's password, if it has one."
        ) from None
    except OSError as error:
        raise ClusterError(f"Cannot read --ssl-cert-file or --ssl-key-file: {error.strerror}.") from None
