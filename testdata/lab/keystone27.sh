# Sourced by lab: Debian 13's Keystone 27, with the users of Keystone 22, in $lab/27. Its ports are 1,000 higher.

keystone27_apache() {
  for m in mpm_event authn_core authz_core authz_user ssl wsgi auth_openidc; do
    echo "LoadModule ${m}_module /usr/lib/apache2/modules/mod_$m.so"
  done
  apache_keystones 26
  cat <<CONF
DefaultRuntimeDir $lab
Listen 127.0.0.1:26443
<VirtualHost 127.0.0.1:26443>
  SSLEngine on
  SSLCertificateFile $lab/../server.crt
  SSLCertificateKeyFile $lab/../server.key
  SSLCACertificateFile $lab/../ca.crt
  SSLVerifyClient optional
  SSLOptions +ExportCertData
  WSGIScriptAlias / $lab/usual/wsgi.py process-group=usual application-group=%{GLOBAL}
</VirtualHost>
CONF
}

keystone27_up() (
  lab=$lab/27
  debian13=("$here/debian13" run)
  rm -rf "$lab"
  mkdir "$lab" && cd "$lab"
  keystone_confs
  for kind in usual strict guarded; do
    printf '%s\n' '[oauth2]' 'oauth2_authn_methods = tls_client_auth,client_secret_basic' \
      'oauth2_cert_dn_mapping_id = oauth2' >>$kind/keystone.conf
  done
  printf '%s\n' '[DEFAULT]' 'list_limit = 2' >>strict/keystone.conf
  manage=("${debian13[@]}" python3 -c 'from keystone.cmd.manage import main; main()' --config-file "$lab/usual/keystone.conf")
  keystone_setup 26 >setup.log 2>&1 || { cat setup.log >&2; exit 1; }
  chown -R www-data: "$lab"
  keystone27_apache >apache.conf
  "${debian13[@]}" /usr/sbin/apache2 -f "$lab/apache.conf" -k start </dev/null >>error.log 2>&1 || { cat error.log >&2; exit 1; }
  keystone_seed 26
)
