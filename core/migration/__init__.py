"""From a Hasura v2 setting to the DDN AuthConfig that does the same job."""
