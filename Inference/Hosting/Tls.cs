using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Mssvae.Inference.Hosting;

/// <summary>TLS from PEM files. Nothing is fetched: no missing issuer, no revocation list and no OCSP reply.</summary>
internal static class Tls
{
    public static SslServerAuthenticationOptions Load(
        string? certificateFile,
        string? keyFile,
        string? clientAuthorityFile
    )
    {
        if (certificateFile is null || keyFile is null)
        {
            throw new InputException("TLS needs a certificate and its key. Give both --tls-cert and --tls-key.");
        }

        X509Certificate2Collection chain = Certificates(certificateFile);
        X509Certificate2Collection issuers = [.. chain.Skip(1)];
        X509ChainPolicy? clientPolicy = clientAuthorityFile is null ? null : TrustOnly(clientAuthorityFile);
        X509Certificate2 own = Read(keyFile, () => WithKey(certificateFile, keyFile));
        return new SslServerAuthenticationOptions
        {
            ServerCertificateContext = SslStreamCertificateContext.Create(own, issuers, offline: true),
            ClientCertificateRequired = clientPolicy is not null,
            CertificateChainPolicy = clientPolicy,
        };
    }

    /// <summary>Each connection gets its own, as the server writes its protocols into it.</summary>
    public static SslServerAuthenticationOptions Copy(SslServerAuthenticationOptions options) =>
        new()
        {
            ServerCertificateContext = options.ServerCertificateContext,
            ClientCertificateRequired = options.ClientCertificateRequired,
            CertificateChainPolicy = options.CertificateChainPolicy?.Clone(),
        };

    // A key from PEM lives only in this process, and Windows does its handshakes in another. One from PKCS#12 is
    // stored for it. Every platform takes the same way, so that the tests do too.
    private static X509Certificate2 WithKey(string certificateFile, string keyFile)
    {
        using X509Certificate2 ephemeral = X509Certificate2.CreateFromPemFile(certificateFile, keyFile);
        return X509CertificateLoader.LoadPkcs12(ephemeral.Export(X509ContentType.Pkcs12), password: null);
    }

    private static X509ChainPolicy TrustOnly(string authorityFile)
    {
        X509ChainPolicy policy = new()
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(Certificates(authorityFile));
        return policy;
    }

    private static X509Certificate2Collection Certificates(string path) => Read(path, () => ImportCertificates(path));

    private static X509Certificate2Collection ImportCertificates(string path)
    {
        X509Certificate2Collection certificates = [];
        certificates.ImportFromPemFile(path);
        if (certificates.Count == 0)
        {
            throw new CryptographicException("it holds no certificate");
        }

        return certificates;
    }

    private static bool MeansUnusableFile(Exception exception) =>
        exception is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException;

    private static T Read<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception exception) when (MeansUnusableFile(exception))
        {
            throw InputException.In(
                path,
                $"cannot be used for TLS ({exception.Message.TrimEnd('.')})",
                "Give PEM files: a certificate and its unencrypted key",
                exception
            );
        }
    }
}
