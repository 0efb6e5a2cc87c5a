# Sourced by lab: SimpleSAMLphp as the identity provider "campus", Keystone itself as the identity
# provider "k2k", and mod_auth_mellon as the service provider for both.
saml_sp=https://127.0.0.1:25443/mellon # SAML works under this name only
saml_idp=http://localhost:25081
saml_binding=urn:oasis:names:tc:SAML:2.0:bindings

saml_up() {
  mkdir -p saml/metadata
  openssl req -x509 -newkey rsa:2048 -nodes -days 30 -subj /CN=saml -keyout saml/sign.key -out saml/sign.crt
  cat >saml/config.php <<CONF
<?php \$config = [
  'baseurlpath' => '$saml_idp/', 'secretsalt' => 'lab', 'auth.adminpassword' => 'lab', 'timezone' => 'UTC',
  'certdir' => '$lab/saml', 'metadatadir' => '$lab/saml/metadata', 'tempdir' => '$lab/saml',
  'session.phpsession.savepath' => '$lab/saml', 'session.cookie.secure' => false,
  'logging.handler' => 'errorlog', 'admin.checkforupdates' => false, 'errorreporting' => false,
  'enable.saml20-idp' => true, 'module.enable' => ['exampleauth' => true],
];
CONF
  cat >saml/authsources.php <<CONF
<?php \$config = ['people' => ['exampleauth:UserPass',
  'sam:sam-saml' => ['uid' => 'sam'], 'alice:alice-saml' => ['uid' => 'alice']]];
CONF
  cat >saml/metadata/saml20-idp-hosted.php <<CONF
<?php \$metadata['$saml_idp/'] = ['host' => '__DEFAULT__', 'auth' => 'people', 'saml20.ecp' => true,
  'privatekey' => 'sign.key', 'certificate' => 'sign.crt'];
CONF
  cat >saml/metadata/saml20-sp-remote.php <<CONF
<?php \$metadata['$saml_sp/metadata'] = ['AssertionConsumerService' => [
  ['index' => 0, 'Binding' => '$saml_binding:HTTP-POST', 'Location' => '$saml_sp/postResponse'],
  ['index' => 1, 'Binding' => '$saml_binding:PAOS', 'Location' => '$saml_sp/paosResponse']]];
CONF
  SIMPLESAMLPHP_CONFIG_DIR=$lab/saml setsid php -d "error_log=$lab/saml.log" -S 127.0.0.1:25081 \
    -t /usr/share/simplesamlphp/www >>saml.log 2>&1 </dev/null &
  echo $! >saml.pid
  curl -4 -fs --retry 30 --retry-connrefused --retry-delay 1 -o saml/campus.xml $saml_idp/saml2/idp/metadata.php
  keystone-manage --config-file usual/keystone.conf saml_idp_metadata >saml/k2k.xml
}

saml_keystone() {
  cat <<CONF
[saml]
certfile = $lab/saml/sign.crt
keyfile = $lab/saml/sign.key
idp_entity_id = http://127.0.0.1:25000/v3/OS-FEDERATION/saml2/idp
idp_sso_endpoint = http://127.0.0.1:25000/v3/OS-FEDERATION/saml2/sso
CONF
}

saml_apache() {
  cat <<CONF
  <Location />
    MellonEndpointPath /mellon
    MellonSPPrivateKeyFile $lab/saml/sign.key
    MellonSPCertFile $lab/saml/sign.crt
    MellonIdPMetadataFile $lab/saml/campus.xml
    MellonIdPMetadataFile $lab/saml/k2k.xml
    MellonIdP IDP
    # Left to itself, mellon may send a browser to either provider.
    MellonDiscoveryURL /mellon/probeDisco
    MellonProbeDiscoveryTimeout 5
    MellonProbeDiscoveryIdP $saml_idp/ $saml_idp/saml2/idp/metadata.php
    MellonSecureCookie On
    MellonCookieSameSite None
  </Location>
  <LocationMatch "/identity_providers/(campus|k2k)/protocols/\w+/(auth|websso)">
    AuthType Mellon
    MellonEnable auth
    Require valid-user
  </LocationMatch>
CONF
}
