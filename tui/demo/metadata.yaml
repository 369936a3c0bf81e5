# The demo's shop on Hasura v2. The samples have no x-hasura-region, which the role support needs.
version: 3
sources:
  - name: shop
    kind: postgres
    tables:
      - table: {schema: public, name: orders}
        object_relationships:
          - name: product
            using:
              manual_configuration: {remote_table: {schema: public, name: products}, column_mapping: {product_id: id}}
          - name: user
            using:
              manual_configuration: {remote_table: {schema: public, name: users}, column_mapping: {user_id: id}}
        select_permissions:
          - role: user
            permission:
              columns: [id, user_id, product_id, status]
              filter: {user_id: {_eq: X-Hasura-User-Id}}
          - role: support
            permission:
              columns: [id, user_id, product_id, region, status, delivery_date]
              filter: {region: {_eq: X-Hasura-Region}}
              limit: 100
        insert_permissions:
          - role: user
            permission:
              columns: [product_id]
              check: {}
              set: {user_id: x-hasura-user-id}
        delete_permissions:
          - role: user
            permission:
              filter: {user_id: {_eq: X-Hasura-User-Id}, status: {_eq: ordered}}
      - table: {schema: public, name: products}
        select_permissions:
          - role: user
            permission: {columns: [id, name, price], filter: {}}
          - role: support
            permission: {columns: [id, name, price], filter: {}}
        update_permissions:
          - role: buyer
            permission: {columns: [price, cost], filter: {}}
      - table: {schema: public, name: users}
        array_relationships:
          - name: orders
            using:
              foreign_key_constraint_on: {table: {schema: public, name: orders}, column: user_id}
        select_permissions:
          - role: user
            permission:
              columns: [id, name, email]
              filter: {id: {_eq: X-Hasura-User-Id}}
          - role: support
            permission: {columns: [id, name], filter: {}}
actions:
  - name: refundOrder
    definition:
      kind: synchronous
      handler: "{{ACTIONS_URL}}/refund"
      arguments: [{name: id, type: Int!}]
      output_type: Boolean
    permissions:
      - role: support
